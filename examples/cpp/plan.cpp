// OMPL plans a path, and a Standoff server proves its edges free, hundreds in each request.
//
//     plan SCENE.json START GOAL > path.csv
//
// SCENE.json is what `standoff scene` prints. START and GOAL are joint values, with commas.

#include <ompl/base/Planner.h>
#include <ompl/base/ScopedState.h>
#include <ompl/base/spaces/RealVectorStateSpace.h>
#include <ompl/datastructures/NearestNeighborsLinear.h>
#include <ompl/geometric/PathGeometric.h>

#include <cstdlib>
#include <deque>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <standoff/client.hpp>

namespace ob = ompl::base;
using standoff::Configuration;
using standoff::Path;

constexpr double MARGIN = 0.005;
constexpr int BATCH = 128;     // new edges for each tree in a round
constexpr double RANGE = 1.0;  // the longest of them, in radians
constexpr double SECONDS = 60;

// RRT-Connect in rounds. OMPL's own planners ask about one edge at a time, and a round trip costs
// far more than a check.
class BatchRRTConnect : public ob::Planner {
 public:
  BatchRRTConnect(const ob::SpaceInformationPtr& information, standoff::Scene scene)
      : ob::Planner(information, "BatchRRTConnect"), scene_(std::move(scene)) {
    for (Tree& tree : trees_)
      tree.setDistanceFunction([this](const Node* a, const Node* b) {
        return si_->distance(a->state.get(), b->state.get());
      });
  }

  ob::PlannerStatus solve(const ob::PlannerTerminationCondition& is_over) override {
    checkValidity();
    const ob::State *start = pis_.nextStart(), *goal = pis_.nextGoal();
    if (!start) return ob::PlannerStatus::INVALID_START;
    if (!goal) return ob::PlannerStatus::INVALID_GOAL;
    trees_[0].add(new_node(start, nullptr));
    trees_[1].add(new_node(goal, nullptr));
    for (int side = 0; !is_over; side = 1 - side) {
      std::vector<Edge> bridges;
      for (const Node* node : grow(trees_[side]))
        bridges.push_back({node, trees_[1 - side].nearest(node)});
      if (const auto free = proved(bridges); !free.empty()) {
        add_solution(side ? Edge{free[0].to, free[0].from} : free[0]);
        return ob::PlannerStatus::EXACT_SOLUTION;
      }
    }
    return ob::PlannerStatus::TIMEOUT;
  }

  std::size_t edges = 0, requests = 0;

 private:
  struct Node {
    ob::ScopedState<> state;
    const Node* parent;
  };
  struct Edge {
    const Node *from, *to;
  };
  using Tree = ompl::NearestNeighborsLinear<const Node*>;

  Node* new_node(const ob::State* state, const Node* parent) {
    return &nodes_.emplace_back(Node{ob::ScopedState<>(si_->getStateSpace(), state), parent});
  }

  // Step towards a batch of random states. Returns the nodes that the tree gains.
  std::vector<const Node*> grow(Tree& tree) {
    std::vector<Edge> steps;
    ob::ScopedState<> sample(si_);
    for (int i = 0; i < BATCH; ++i) {
      sample.random();
      Node* node = new_node(sample.get(), nullptr);
      node->parent = tree.nearest(node);
      const ob::State* from = node->parent->state.get();
      // Short steps too, for the way out of a narrow place.
      const double share = random_.uniformReal(0, RANGE) / si_->distance(from, sample.get());
      si_->getStateSpace()->interpolate(from, sample.get(), std::min(share, 1.0),
                                        node->state.get());
      steps.push_back({node->parent, node});
    }
    std::vector<const Node*> gained;
    for (const Edge& step : proved(steps)) gained.push_back(step.to);
    tree.add(gained);
    return gained;
  }

  // Those of the edges that are proved free, ends and all, in one request.
  std::vector<Edge> proved(const std::vector<Edge>& candidates) {
    std::vector<Path> paths;
    for (const Edge& edge : candidates)
      paths.push_back({edge.from->state.reals(), edge.to->state.reals()});
    const std::vector<bool> is_free = scene_.motion_free_batch(paths, MARGIN);
    edges += paths.size();
    ++requests;
    std::vector<Edge> free;
    for (std::size_t i = 0; i < paths.size(); ++i)
      if (is_free[i]) free.push_back(candidates[i]);
    return free;
  }

  // `bridge` leads from the start's tree to the goal's.
  void add_solution(const Edge& bridge) {
    auto path = std::make_shared<ompl::geometric::PathGeometric>(si_);
    for (const Node* node = bridge.from; node; node = node->parent)
      path->prepend(node->state.get());
    for (const Node* node = bridge.to; node; node = node->parent) path->append(node->state.get());
    pdef_->addSolutionPath(path, false, 0, getName());
  }

  standoff::Scene scene_;
  std::deque<Node> nodes_;
  Tree trees_[2];
  ompl::RNG random_;
};

// From each waypoint, go straight to the last one that can be reached. One request has every edge.
Path shortened(const standoff::Scene& scene, const Path& path) {
  std::vector<Path> edges;
  for (const Configuration& from : path)
    for (const Configuration& to : path) edges.push_back({from, to});
  const std::vector<bool> is_free = scene.motion_free_batch(edges, MARGIN);
  Path kept{path.front()};
  for (std::size_t from = 0, to; from + 1 < path.size(); from = to) {
    for (to = path.size() - 1; to > from + 1 && !is_free[from * path.size() + to];) --to;
    kept.push_back(path[to]);
  }
  return kept;
}

Path plan(const standoff::Scene& scene, const Configuration& start, const Configuration& goal) {
  scene.collides_batch({start, goal});  // which refuses a wrong number of joints
  auto space = std::make_shared<ob::RealVectorStateSpace>();
  for (std::size_t i = 0; i < start.size(); ++i) {
    const bool is_limited = std::isfinite(scene.upper[i] - scene.lower[i]);
    space->addDimension(is_limited ? scene.lower[i] : -2 * M_PI,
                        is_limited ? scene.upper[i] : 2 * M_PI);
  }
  auto information = std::make_shared<ob::SpaceInformation>(space);
  information->setStateValidityChecker([&](const ob::State* state) {
    return !scene.collides(ob::ScopedState<>(space, state).reals(), MARGIN);
  });
  information->setup();

  ob::ScopedState<> from(space), to(space);
  from = start;
  to = goal;
  auto problem = std::make_shared<ob::ProblemDefinition>(information);
  problem->setStartAndGoalStates(from, to);
  BatchRRTConnect planner(information, scene);
  planner.setProblemDefinition(problem);
  const ob::PlannerStatus status = planner.solve(ob::timedPlannerTerminationCondition(SECONDS));
  if (!status) throw std::runtime_error("no path: " + status.asString());
  std::cerr << "checked " << planner.edges << " edges in " << planner.requests << " requests\n";

  Path path;
  for (const ob::State* state :
       problem->getSolutionPath()->as<ompl::geometric::PathGeometric>()->getStates())
    path.push_back(ob::ScopedState<>(space, state).reals());
  return shortened(scene, path);
}

template <class T>
void print_row(const std::vector<T>& row) {
  for (const T& cell : row) std::cout << cell << (&cell == &row.back() ? "\n" : ",");
}

int main(int count, char** arguments) try {
  if (count != 4) throw std::runtime_error("usage: plan SCENE.json START GOAL");
  ompl::msg::setLogLevel(ompl::msg::LOG_WARN);
  const char *url = std::getenv("STANDOFF_URL"), *key = std::getenv("STANDOFF_API_KEY");
  const standoff::Client client(url ? url : "http://127.0.0.1:8000", {key ? key : ""});
  std::ifstream file(arguments[1]);
  if (!file) throw std::runtime_error(std::string("cannot read ") + arguments[1]);
  const standoff::Scene scene = client.scene(standoff::Json::parse(file), 3600);

  const auto numbers = [](const std::string& text) {
    return standoff::Json::parse("[" + text + "]").get<Configuration>();
  };
  const Path path = plan(scene, numbers(arguments[2]), numbers(arguments[3]));
  const standoff::Motion whole = scene.check_motion(path, MARGIN);
  std::cerr << "the plan of " << path.size() << " waypoints is " << whole.verdict << "\n";
  std::cout << std::setprecision(17);
  print_row(scene.joint_names);
  for (const Configuration& q : path) print_row(q);
  return whole.is_free() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return EXIT_FAILURE;
}
