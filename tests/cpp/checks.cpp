// checks JOB URL KEY TIMEOUT RETRIES [ARGUMENT]: prints "done", or the error's kind and text.

#include <sys/wait.h>

#include <iostream>
#include <map>
#include <standoff/client.hpp>

using namespace standoff;

#define CHECK(...) \
  if (!(__VA_ARGS__)) throw std::logic_error("line " + std::to_string(__LINE__) + ": " #__VA_ARGS__)

const double PI = std::acos(-1), NOT_A_NUMBER = std::nan("");
const Json BALL{{"type", "sphere"}, {"radius", 0.5}}, CUBE{{"type", "box"}, {"size", {2, 2, 2}}};

bool near(double a, double b) { return std::abs(a - b) < 1e-6; }
Json at(double x) { return {{"position", {x, 0, 0}}}; }
double carousel(double angle) { return 2 * std::abs(std::sin((PI / 2 - angle) / 2)) - 0.2; }

template <class Kind, class Job>
bool fails(Job job, const std::string& cause) {
  try {
    job();
  } catch (const Kind& error) {
    return std::string(error.what()).find(cause) != std::string::npos;
  }
  return false;
}

void shapes(const Client& client, const std::string&) {
  Json ball = client.store(BALL, 60);
  const auto rows = client.distance_batch(CUBE, ball, {{"poses_b", {at(4), at(1.25)}}});
  CHECK(rows.size() == 2 && near(rows[0].distance, 2.5) && near(rows[1].distance, -0.25));
  CHECK(!rows[0].colliding && rows[1].colliding);
  ball["pose"] = at(4);
  const Result one = client.distance(CUBE, ball, {{"tolerance", 1e-9}});
  CHECK(one.lower_bound <= 2.5 && 2.5 <= one.upper_bound && near(one.lower_bound, one.upper_bound));
  CHECK(near(one.point_a[0], 1) && near(one.point_b[0], 3.5) && near(one.normal[0], 1));
  CHECK(fails<InvalidInput>([&] { client.distance(CUBE, {{"type", "sphere"}}); }, "radius"));
  CHECK(fails<NotFound>([&] { client.distance(CUBE, {{"type", "ref"}, {"id", "gone"}}); }, "gone"));
}

void scenes(const Client& client, const std::string& body) {
  const Scene scene = client.scene(Json::parse(body), 60);
  CHECK(scene.joint_names == std::vector<std::string>{"arm/turn"} && scene.lower[0] == -INFINITY);
  const Clearance one = client.find_scene(scene.id).clearance({0.5});
  CHECK(near(one.distance, carousel(0.5)) && one.pair == Pair{"arm/tip", "post"});
  CHECK(near(one.gradient.at(0), -std::cos((PI / 2 - 0.5) / 2)));
  CHECK(near(scene.clearance_batch({{0}, {1.5}}).at(1).distance, carousel(1.5)));
  CHECK(!scene.collides({1}) && scene.collides({1}, 0.5));
  CHECK(scene.collides_batch({{0}, {1.5}}) == std::vector{false, true});

  const Path through{{0}, {3}}, away{{0}, {-3}}, longer{{0}, {-1}, {2}};
  CHECK(scene.motion_free(away) && !scene.motion_free(through) && !scene.motion_free(away, 1.3));
  CHECK(scene.motion_free(through, 0, {{"without", {"post"}}}));
  CHECK(scene.motion_free(through, 0, {{"ignore", Json::array({{"arm", "post"}})}}));
  const Json blank{{"without", {"post"}}, {"scans", {{"frame", {{"points", Json::array()}}}}}};
  CHECK(scene.clearance({0}, blank).lower_bound == INFINITY);
  CHECK(scene.motion_free_batch({through, away}) == std::vector{false, true});
  CHECK(scene.motion_free_batch({away, longer, {{1}}}) == std::vector{true, false, true});
  const Motion blocked = scene.check_motion(through);
  const double contact = PI / 2 - 2 * std::asin(0.1);
  CHECK(!blocked.is_free() && blocked.pair == one.pair && std::abs(blocked.q[0] - contact) < 2e-4);
  const auto motions = scene.check_motions({away, longer});
  CHECK(motions[0].is_free() && !motions[0].pair && motions[1].segment == 1);
  CHECK(scene.motion_free_batch({}).empty() && scene.check_motions({}).empty());
  CHECK(scene.collides_batch({}).empty() && scene.clearance_batch({}).empty());

  CHECK(fails<InvalidInput>([&] { scene.collides({1, 2}); }, "arm/turn"));
  CHECK(fails<InvalidInput>([&] { scene.collides_batch({{1}, {1, 2}}); }, "same length"));
  CHECK(fails<InvalidInput>([&] { scene.motion_free({{0}, {NOT_A_NUMBER}}); }, "finite"));
  CHECK(fails<InvalidInput>([&] { scene.motion_free(away, NOT_A_NUMBER); }, "margin"));
  CHECK(fails<InvalidInput>([&] { scene.motion_free({}); }, "waypoints"));
  CHECK(fails<InvalidInput>([&] { scene.collides({1}, 0, {{"margin", 1}}); }, "twice"));
  CHECK(fails<InvalidInput>([&] { scene.collides({}); }, "arm/turn"));
  CHECK(fails<LimitExceeded>([&] { scene.motion_free(Path(601, {0})); }, "max_batch"));
}

// From 0 back to 0 in 2 s. With end velocities of v and −v, the angle is v·t·(1 − t/2).
void trajectories(const Client& client, const std::string& body) {
  const Scene scene = client.scene(Json::parse(body), 60);
  const auto swing = [](double v) { return Trajectory{{{0}, {0}}, {0, 2}, {{v}, {-v}}}; };
  const double contact = PI / 2 - 2 * std::asin(0.1);
  const Trajectory near_by = swing(2), through = swing(4);
  CHECK(scene.motion_free(near_by) && !scene.motion_free(through));
  CHECK(scene.motion_free(through.waypoints) && !scene.check_motion(through.waypoints).time);
  const Motion blocked = scene.check_motion(Trajectories{{"arm", through}});
  CHECK(!blocked.is_free() &&
        std::abs(blocked.time.value() - 1 + std::sqrt(1 - contact / 2)) < 2e-4);
  CHECK(scene.motion_free_batch(std::vector{through, near_by}) == std::vector{false, true});
  CHECK(scene.check_motions(std::vector{through, near_by}).at(1).time == 2);
  // The quintic with these accelerations alone is at a/8 halfway.
  CHECK(scene.motion_free(Trajectory{{{0}, {0}}, {0, 2}, {{0}, {0}}, {{10}, {10}}}));
  CHECK(!scene.motion_free(Trajectory{{{0}, {0}}, {0, 2}, {{0}, {0}}, {{12}, {12}}}));
  CHECK(scene.motion_free(near_by, 0, {{"tracking_error", contact - 1.05}}));
  CHECK(!scene.motion_free(near_by, 0, {{"tracking_error", {{"arm/turn", contact - 0.99}}}}));
  CHECK(fails<InvalidInput>([&] { scene.motion_free(Trajectory{{{0}, {1}}, {1, 1}}); }, "point 1"));
}

// The server takes 600 rows, and 30,000 values.
void batches(const Client& client, const std::string& body) {
  Json whole = Json::parse(body), poses;
  whole["moving"] = {{"puck", BALL}};
  const Scene scene = client.scene(whole, 60);
  Path qs;
  std::vector<Path> edges;
  for (int i = 0; i < 1300; ++i) {
    qs.push_back({i * 1e-3});
    edges.push_back({{0}, {i * 2e-3}});
    poses.push_back(at(4 + i));
  }
  const Json far{{"poses", {{"puck", at(9)}}}};
  const Json along{{"poses", {{"puck", poses}}}, {"only", Json::array({{"puck", "post"}})}};
  const auto nearest = scene.clearance_batch(qs, far), pucks = scene.clearance_batch(qs, along);
  const auto are_free = scene.motion_free_batch(edges, 0, far);
  const auto distances = client.distance_batch(CUBE, BALL, {{"poses_b", poses}});
  for (int i = 0; i < 1300; ++i) {
    CHECK(near(nearest.at(i).distance, carousel(i * 1e-3)));
    CHECK(near(pucks.at(i).distance, std::hypot(4 + i, 1) - 0.6));
    CHECK(are_free.at(i) == (i * 2e-3 < PI / 2 - 2 * std::asin(0.1)));
    CHECK(near(distances.at(i).distance, 2.5 + i));
  }
  qs[1234][0] = NOT_A_NUMBER;
  CHECK(fails<InvalidInput>([&] { scene.collides_batch(qs, 0, far); }, "q.1234"));
}

void find(const Client& client, const std::string& id) {
  CHECK(near(client.find_scene(Json::parse(id)).clearance({1}).distance, carousel(1)));
}

// The first request gets no reply, and a child is forked meanwhile. The child stays, and asks too
// if it is told to. The test has lines to say when.
void forks(const Client& client, const std::string& child_asks) {
  std::thread other([&] { CHECK(fails<TimedOut>([&] { client.store(BALL); }, "no answer")); });
  std::string line;
  std::getline(std::cin, line);
  const pid_t child = fork();
  if (!child) {
    alarm(60);
    if (child_asks == "true") CHECK(client.store(BALL).at("id") == "shape-1");
    std::getline(std::cin, line);
    _exit(0);
  }
  other.join();
  int status = 0;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

void expiry(const Client& client, const std::string& body) {
  const Scene scene = client.scene(Json::parse(body), 0.2);
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  CHECK(fails<NotFound>([&] { client.find_scene(scene.id); }, scene.id));
  CHECK(near(scene.clearance({1}).distance, carousel(1)));
}

void sharing(const Client& client, const std::string& body) {
  const Scene scene = client.scene(Json::parse(body), 60);
  const auto ask = [&](double angle) {
    for (int i = 0; i < 50; ++i) CHECK(near(scene.clearance({angle}).distance, carousel(angle)));
  };
  const pid_t child = fork();
  std::thread other(ask, child ? 0 : 1);
  ask(child ? 2 : 3);
  other.join();
  if (!child) _exit(0);
  int status = 0;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

void store(const Client& client, const std::string&) {
  for (int i = 0; i < 2; ++i) CHECK(client.store(BALL).at("id") == "shape-1");
}

int main(int count, char** given) {
  const std::map<std::string, decltype(&store)> jobs{
      {"shapes", shapes},   {"scenes", scenes},   {"expiry", expiry},
      {"sharing", sharing}, {"batches", batches}, {"trajectories", trajectories},
      {"find", find},       {"forks", forks},     {"store", store}};
  try {
    const Client client(given[2], {given[3], std::stod(given[4]), std::stoi(given[5])});
    jobs.at(given[1])(client, count > 6 ? given[6] : "");
    std::cout << "done";
  } catch (const TimedOut& error) {
    std::cout << "TimedOut: " << error.what();
  } catch (const Unavailable& error) {
    std::cout << "Unavailable: " << error.what();
  } catch (const AccessDenied& error) {
    std::cout << "AccessDenied: " << error.what();
  } catch (const ServerError& error) {
    std::cout << "ServerError: " << error.what();
  } catch (const InvalidInput& error) {
    std::cout << "InvalidInput: " << error.what();
  }
}
