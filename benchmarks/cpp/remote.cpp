// remote URL: the C++ client's turn in benchmarks/round_trips.py. It answers each line of JSON.
//
//     {"id", "edges"}          the seconds that each edge takes
//     {"id", "start", "goal"}  the seconds and the requests that RRTConnect takes

#include <ompl/base/spaces/RealVectorStateSpace.h>
#include <ompl/geometric/SimpleSetup.h>
#include <ompl/geometric/planners/rrt/RRTConnect.h>

#include <iostream>
#include <standoff/client.hpp>

namespace ob = ompl::base;
using standoff::Configuration, standoff::Json, standoff::Scene;

template <class Job>
double seconds_of(Job job) {
  const auto start = std::chrono::steady_clock::now();
  job();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

struct Checker : ob::MotionValidator {
  Checker(const ob::SpaceInformationPtr& space, const Scene& scene)
      : MotionValidator(space), scene(scene) {}

  Configuration joints(const ob::State* state) const {
    const double* values = state->as<ob::RealVectorStateSpace::StateType>()->values;
    return {values, values + scene.lower.size()};
  }
  bool is_valid(const ob::State* state) const { return ++requests, !scene.collides(joints(state)); }
  bool checkMotion(const ob::State* a, const ob::State* b) const override {
    return ++requests, scene.motion_free({joints(a), joints(b)});
  }
  bool checkMotion(const ob::State*, const ob::State*,
                   std::pair<ob::State*, double>&) const override {
    throw std::logic_error("RRTConnect does not ask where an edge is blocked");
  }

  const Scene& scene;
  mutable int requests = 0;
};

Json plan(const Scene& scene, const Configuration& start, const Configuration& goal) {
  const auto space = std::make_shared<ob::RealVectorStateSpace>();
  for (std::size_t i = 0; i < start.size(); ++i)
    space->addDimension(scene.lower[i], scene.upper[i]);
  ompl::geometric::SimpleSetup setup(space);
  const auto& information = setup.getSpaceInformation();
  const auto checker = std::make_shared<Checker>(information, scene);
  setup.setStateValidityChecker([&](const ob::State* state) { return checker->is_valid(state); });
  information->setMotionValidator(checker);
  setup.setPlanner(std::make_shared<ompl::geometric::RRTConnect>(information));
  ob::ScopedState<> from(space), to(space);
  from = start;
  to = goal;
  setup.setStartAndGoalStates(from, to);
  setup.setup();
  const double seconds = seconds_of([&] { setup.solve(5.0); });
  return {seconds, checker->requests};
}

int main(int, char** arguments) {
  ompl::msg::setLogLevel(ompl::msg::LOG_NONE);
  ompl::RNG::setSeed(1);
  const standoff::Client client(arguments[1]);
  for (std::string line; std::getline(std::cin, line);) {
    const Json task = Json::parse(line);
    const Scene scene = client.find_scene(task.at("id"));
    Json answer = Json::array();
    if (task.contains("goal")) answer = plan(scene, task.at("start"), task.at("goal"));
    for (const auto& edge : task.value("edges", std::vector<standoff::Path>()))
      answer.push_back(seconds_of([&] { scene.motion_free(edge); }));
    std::cout << answer << std::endl;
  }
}
