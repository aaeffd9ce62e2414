// A client for a Standoff server, on libcurl and nlohmann-json. docs/cpp.md is its manual.
#pragma once

#include <curl/curl.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <nlohmann/json.hpp>
#include <optional>
#include <random>
#include <set>
#include <stdexcept>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

namespace standoff {

using Json = nlohmann::ordered_json;  // ordered, since a scene's joints follow its robots' order
using Vector = std::vector<double>;
using Configuration = Vector;  // in the order of the scene's joint_names
using Path = std::vector<Configuration>;
using Pair = std::array<std::string, 2>;

struct Error : std::runtime_error {
  explicit Error(const std::string& what, long status = 0, Json detail = Json::array())
      : std::runtime_error(what), status(status), detail(std::move(detail)) {}
  long status;  // of HTTP, or 0 where no reply came
  Json detail;  // the server's faults, each with its `loc`, `msg` and `type`
};
struct InvalidInput : Error {
  using Error::Error;
};
struct LimitExceeded : InvalidInput {
  using InvalidInput::InvalidInput;
};
struct NotFound : InvalidInput {
  using InvalidInput::InvalidInput;
};
struct AccessDenied : Error {
  using Error::Error;
};
struct Unavailable : Error {
  using Error::Error;
};  // through every retry
struct TimedOut : Unavailable {
  using Unavailable::Unavailable;
};
struct ServerError : Error {
  using Error::Error;
};  // or what answered is not Standoff

struct Options {
  std::string api_key;
  double timeout = 120;  // seconds for one request, or 0 for no limit
  int retries = 4;       // of a request to a server that is busy or out of reach
};

// Joint values in time: lines, cubics with `velocities`, or quintics with `accelerations` too.
struct Trajectory {
  Path waypoints;
  Vector time;  // of each waypoint, increasing
  Path velocities = {}, accelerations = {};
};
using Trajectories = std::map<std::string, Trajectory>;  // by robot, on one clock

// lower_bound <= the true distance <= upper_bound.
struct Result {
  double distance, lower_bound, upper_bound;
  bool colliding;  // not proved apart
  std::string status;
  Vector point_a, point_b, normal;
  std::vector<std::string> warnings;
};

struct Clearance : Result {
  Pair pair;
  Vector gradient;  // of the distance, by each joint
};

// The path is proved free up to `fraction` of `segment`, which is the configuration `q`.
struct Motion {
  std::string verdict;  // "free", "blocked" or "undecided"
  double proved, fraction;
  std::size_t segment;
  Configuration q;
  std::optional<Pair> pair;  // that blocks it
  std::vector<std::string> warnings;
  std::optional<double> time = {};  // at that place, for a trajectory

  bool is_free() const { return verdict == "free"; }
};

namespace detail {

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "raw arrays are sent little-endian"
#endif

inline bool append(std::vector<std::uint8_t>& bytes, double x, const std::uint32_t*) {
  const auto* first = reinterpret_cast<const std::uint8_t*>(&x);
  bytes.insert(bytes.end(), first, first + sizeof x);
  return true;
}
template <class T>
bool append(std::vector<std::uint8_t>& bytes, const std::vector<T>& items,
            const std::uint32_t* shape) {
  return items.size() == *shape && std::all_of(items.begin(), items.end(), [&](const T& item) {
           return append(bytes, item, shape + 1);
         });
}

inline bool measure(double, std::vector<std::uint32_t>&) { return true; }
template <class T>
bool measure(const std::vector<T>& items, std::vector<std::uint32_t>& shape) {
  shape.push_back(std::uint32_t(items.size()));
  return !items.empty() && measure(items[0], shape);
}

// The service's raw array, which it reads far faster than lists. What is ragged stays lists.
template <class T>
Json raw_array(const std::vector<T>& items) {
  std::vector<std::uint32_t> shape;
  if (!measure(items, shape)) return items;
  std::vector<std::uint8_t> bytes{'d', std::uint8_t(shape.size())};
  const auto* sizes = reinterpret_cast<const std::uint8_t*>(shape.data());
  bytes.insert(bytes.end(), sizes, sizes + shape.size() * sizeof shape[0]);
  return append(bytes, items, shape.data()) ? Json::binary(std::move(bytes), 1) : Json(items);
}

// Rows, a path, a trajectory or many of those, as a request has them.
template <class T>
Json on_wire(const std::vector<T>& numbers) {
  return raw_array(numbers);
}
inline Json on_wire(const Trajectory& path) {
  Json fields{{"waypoints", raw_array(path.waypoints)}, {"time", raw_array(path.time)}};
  if (!path.velocities.empty()) fields["velocities"] = raw_array(path.velocities);
  if (!path.accelerations.empty()) fields["accelerations"] = raw_array(path.accelerations);
  return fields;
}
inline Json on_wire(const Trajectories& paths) {
  Json by_robot = Json::object();
  for (const auto& [name, path] : paths) by_robot[name] = on_wire(path);
  return by_robot;
}
inline Json on_wire(const std::vector<Trajectory>& paths) {
  Json each = Json::array();
  for (const Trajectory& path : paths) each.push_back(on_wire(path));
  return each;
}

// Overloads for these are templates, so that a list in braces still means a `Path`.
template <class T>
using IfTimed = std::enable_if_t<std::is_same_v<T, Trajectory> || std::is_same_v<T, Trajectories>>;
template <class T>
using IfTrajectory = std::enable_if_t<std::is_same_v<T, Trajectory>>;

// `own` fields, and beside them those that the caller adds.
inline Json with(Json own, const Json& more) {
  if (!more.is_null() && !more.is_object()) throw InvalidInput("`more` must be a JSON object");
  for (const auto& [key, value] : more.items()) {
    if (own.contains(key)) throw InvalidInput("`" + key + "` is given twice");
    own[key] = value;
  }
  return own;
}

inline double number_or(const Json& value, double null) {
  return value.is_null() ? null : value.get<double>();
}

// One answer, or one row of a batch's columns.
struct Row {
  const Json& reply;
  std::optional<std::size_t> index = {};

  template <class T>
  T get(const char* key) const {
    return (index ? reply.at(key).at(*index) : reply.at(key)).get<T>();
  }
  // JSON has null for the infinite distance to an empty cloud.
  double distance(const char* key) const { return number_or(get<Json>(key), INFINITY); }
  Result result() const {
    return {distance("distance"),   distance("lower_bound"),    distance("upper_bound"),
            get<bool>("colliding"), get<std::string>("status"), get<Vector>("point_a"),
            get<Vector>("point_b"), get<Vector>("normal"),      reply.at("warnings")};
  }
  Clearance clearance() const { return {result(), get<Pair>("pair"), get<Vector>("gradient")}; }
  Motion motion() const {
    const Json &pair = reply.at("pair"), time = reply.value("time", Json());
    return {get<std::string>("verdict"),
            get<double>("proved"),
            get<double>("fraction"),
            get<std::size_t>("segment"),
            get<Vector>("q"),
            pair.is_null() ? std::nullopt : std::optional(pair.get<Pair>()),
            reply.at("warnings"),
            time.is_null() ? std::nullopt : std::optional(time.get<double>())};
  }
};

template <class T>
std::vector<T> rows_of(const Json& columns, T (Row::*read)() const) {
  std::vector<T> rows;
  for (std::size_t i = 0; i < columns.at("distance").size(); ++i)
    rows.push_back((Row{columns, i}.*read)());
  return rows;
}

inline std::vector<Motion> motions(const Json& reply) {
  std::vector<Motion> found;
  for (const Json& each : reply.at("motions")) found.push_back(Row{each}.motion());
  return found;
}

inline bool verdict(const Json& value) {  // a list of one, if the poses were
  return (value.is_array() && value.size() == 1 ? value[0] : value).get<bool>();
}

template <class T>
std::vector<T> counted(std::vector<T> answers, std::size_t wanted) {
  if (answers.size() != wanted) throw ServerError("the reply has another number of rows");
  return answers;
}

[[noreturn]] inline void refuse(long status, const Json& reply) {
  Json detail = reply.is_object() ? reply.value("detail", Json()) : Json();
  std::string what = "HTTP status " + std::to_string(status), type;  // a proxy gives no more
  try {
    const Json& fault = std::as_const(detail).at(0);
    std::string place;
    for (const Json& key : fault.at("loc"))
      place += (place.empty() ? "" : ".") + (key.is_string() ? key.get<std::string>() : key.dump());
    what = (place.empty() ? "" : place + ": ") + fault.at("msg").get<std::string>();
    type = fault.at("type");
  } catch (const Json::exception&) {
    detail = Json::array();
  }
  if (status == 401 || status == 403) throw AccessDenied(what, status, detail);
  if (status == 408 || status == 429 || (status >= 502 && status <= 504))
    throw Unavailable(what, status, detail);
  if (status == 413 || type == "limit_exceeded") throw LimitExceeded(what, status, detail);
  if (status >= 500 || type.empty() || type == "no_such_route")
    throw ServerError(what, status, detail);
  if (type == "not_found") throw NotFound(what, status, detail);
  throw InvalidInput(what, status, detail);
}

// Every socket that is open. Two processes on one would read each other's answers, and the server
// stops a request's work only once all have closed it. So a forked child closes them at once.
struct Sockets {
  std::mutex mutex;  // held only briefly, and so also during a fork
  std::set<curl_socket_t> open;
  unsigned forks = 0;  // that led to this process

  static Sockets& all() {
    static Sockets* const made = new Sockets;  // never freed: a client may outlive any static
    return *made;
  }

  static void guard_forks() {
    all();
    pthread_atfork([] { all().mutex.lock(); }, [] { all().mutex.unlock(); },
                   [] {
                     for (const curl_socket_t each : all().open) ::close(each);
                     all().open.clear();
                     ++all().forks;
                     all().mutex.unlock();
                   });
  }

  static curl_socket_t add(void*, curlsocktype, curl_sockaddr* address) {
    const std::lock_guard lock(all().mutex);
    const curl_socket_t made = socket(address->family, address->socktype, address->protocol);
    if (made == CURL_SOCKET_BAD) return made;
    fcntl(made, F_SETFD, FD_CLOEXEC);
    all().open.insert(made);
    return made;
  }

  static int remove(void*, curl_socket_t each) {
    const std::lock_guard lock(all().mutex);
    all().open.erase(each);
    return ::close(each);
  }
};

// One kept connection. Threads take turns on it.
class Connection {
 public:
  Connection(std::string url, Options options)
      : url_(std::move(url)), options_(std::move(options)) {
    if (const std::string scheme = "unix://"; url_.rfind(scheme, 0) == 0 && url_ != scheme)
      unix_path_ = std::exchange(url_, "http://localhost").substr(scheme.size());
    if (url_.rfind("http://", 0) != 0 && url_.rfind("https://", 0) != 0)
      throw InvalidInput("url: must be like http://127.0.0.1:8000");
    if (options_.api_key.find_first_of("\r\n") != std::string::npos)
      throw InvalidInput("api_key: has a line break");
    if (!(options_.timeout >= 0 && options_.timeout < 1e6))
      throw InvalidInput("timeout: must be from 0 to a million seconds");
    url_.erase(url_.find_last_not_of('/') + 1);
    [[maybe_unused]] static const CURLcode once =
        (Sockets::guard_forks(), curl_global_init(CURL_GLOBAL_DEFAULT));
    std::vector<std::string> lines{"Content-Type: application/msgpack", "Accept: application/json",
                                   "Expect:"};  // or a large body would wait for leave to be sent
    if (!options_.api_key.empty()) lines.push_back("Authorization: Bearer " + options_.api_key);
    for (const auto& line : lines)
      headers_.reset(curl_slist_append(headers_.release(), line.c_str()));
  }
  ~Connection() { own_line(); }

  std::atomic<std::size_t> batch_rows = SIZE_MAX;  // it shrinks to what the server says it takes

  // POST `body`, or GET where it is null, and `read` the reply. Any request is safe to repeat.
  template <class Read>
  auto ask(const std::string& path, const Json& body, Read read) {
    const auto content = body.is_null() ? std::vector<std::uint8_t>() : Json::to_msgpack(body);
    for (int attempt = 0;; ++attempt) {
      curl_off_t asked = 0;
      try {
        return read(exchange(path, content, asked));
      } catch (const Json::exception& error) {
        throw ServerError(std::string("the reply is not a Standoff server's: ") + error.what());
      } catch (const TimedOut&) {
        throw;  // the same request would take as long again
      } catch (const Unavailable&) {
        if (attempt >= options_.retries || (options_.timeout > 0 && asked > options_.timeout))
          throw;
      }
      std::random_device random;  // so that clients return one by one
      const double share = std::uniform_real_distribution(0.5, 1.0)(random);
      const double backoff = std::min(std::ldexp(0.1, attempt), 5.0) * share;
      std::this_thread::sleep_for(std::chrono::duration<double>(asked + backoff));
    }
  }

 private:
  struct Line {
    std::mutex turn;
    std::unique_ptr<CURL, void (*)(CURL*)> curl{nullptr, curl_easy_cleanup};
  };

  Json exchange(const std::string& path, const std::vector<std::uint8_t>& content,
                curl_off_t& retry_after) {
    Line& line = own_line();
    const std::lock_guard turn(line.turn);
    CURL* curl = handle(line);
    std::string text;
    curl_easy_setopt(curl, CURLOPT_URL, (url_ + path).c_str());
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &text);
    curl_easy_setopt(curl, CURLOPT_POSTFIELDS, content.data());
    curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, curl_off_t(content.size()));
    if (content.empty()) curl_easy_setopt(curl, CURLOPT_HTTPGET, 1L);
    if (const CURLcode code = curl_easy_perform(curl)) {
      long sent = 0;
      curl_easy_getinfo(curl, CURLINFO_REQUEST_SIZE, &sent);
      const std::string what =
          std::string("no answer from the server: ") + curl_easy_strerror(code);
      if (code == CURLE_OPERATION_TIMEDOUT && sent) throw TimedOut(what);
      throw Unavailable(what);
    }
    long status = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &retry_after);
    if (status != 200) refuse(status, Json::parse(text, nullptr, false));
    return Json::parse(text);
  }

  CURL* handle(Line& line) const {
    if (line.curl) return line.curl.get();
    line.curl.reset(curl_easy_init());
    CURL* curl = line.curl.get();
    if (!curl) throw Error("libcurl did not start");
    const curl_write_callback collect = [](char* data, std::size_t, std::size_t size, void* text) {
      static_cast<std::string*>(text)->append(data, size);
      return size;
    };
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers_.get());
    curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, long(std::ceil(options_.timeout * 1000)));
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, 5L);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);  // signals are unsafe among threads
    curl_easy_setopt(curl, CURLOPT_OPENSOCKETFUNCTION, curl_opensocket_callback(Sockets::add));
    curl_easy_setopt(curl, CURLOPT_CLOSESOCKETFUNCTION, curl_closesocket_callback(Sockets::remove));
    if (!unix_path_.empty()) curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, unix_path_.c_str());
    // A proxy from the environment would not be talking to this machine.
    for (const char* local : {"://127.", "://localhost", "://[::1]"})
      if (url_.find(local) != std::string::npos)
        curl_easy_setopt(curl, CURLOPT_NOPROXY, "127.0.0.1,localhost,::1");
    return curl;
  }

  // A forked child leaves its parent's line as it is: another thread may have been in a call, and
  // to clean it up could end the parent's TLS session.
  Line& own_line() {
    const std::lock_guard lock(Sockets::all().mutex);
    if (forks_ != Sockets::all().forks) static_cast<void>(line_.release());
    if (!line_) line_ = std::make_unique<Line>();
    forks_ = Sockets::all().forks;
    return *line_;
  }

  std::string url_, unix_path_;
  Options options_;
  unsigned forks_ = 0;
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
  std::unique_ptr<Line> line_;
};

// Each list in `more` that has a pose for each row.
inline std::vector<Json*> pose_columns(Json& more) {
  std::vector<Json*> found;
  const auto add = [&](Json& poses) {
    if (poses.is_binary()) return found.push_back(&poses);
    if (!poses.is_array() || poses.empty()) return;
    const Json& first = poses[0];
    if (!first.is_array() || (!first.empty() && first[0].is_array())) found.push_back(&poses);
  };
  for (const char* key : {"poses_a", "poses_b"})
    if (more.contains(key)) add(more[key]);
  if (more.contains("poses") && more["poses"].is_object())
    for (Json& each : more["poses"]) add(each);
  return found;
}

// How many rows to try after this refusal, or 0 where fewer would not help.
inline std::size_t fewer_rows(const Error& error, std::size_t rows) {
  if (error.status == 413) return rows / 2;
  const Json context = error.detail.empty() ? Json() : error.detail[0].value("ctx", Json());
  // In big strides, since each refusal may take as long as the limit allows.
  if (context.contains("max_work")) return rows > 1 ? (rows + 7) / 8 : 0;
  const std::size_t most =
      context.contains("max_batch") ? context["max_batch"].get<std::size_t>() : 0;
  return most < rows ? most : 0;
}

// The same error, with a row's index in its chunk turned into its index in the batch.
[[noreturn]] inline void refuse_from(std::size_t start, const Error& error) {
  const std::set<Json> keys{"q", "qs", "waypoints", "paths", "poses", "poses_a", "poses_b"};
  Json detail = error.detail;
  for (Json& fault : detail) {
    Json& loc = fault.at("loc");
    const auto row = std::find_if(loc.begin(), loc.end(), [](Json& x) { return x.is_number(); });
    if (row != loc.end() && keys.count(loc[0])) *row = row->get<std::size_t>() + start;
  }
  refuse(error.status, {{"detail", detail}});
}

// The answers of `ask(start, stop, more)` for consecutive rows, in requests that the server takes.
template <class Ask>
auto in_chunks(Connection& connection, std::size_t total, const Json& more, Ask ask) {
  Json part = more;
  const std::vector<Json*> columns = pose_columns(part);
  for (const Json* column : columns)
    // A raw array is not cut, and columns that do not agree are for the server to refuse.
    if (column->is_binary() || column->size() != total) return ask(0, total, more);
  std::vector<Json> whole;
  for (Json* column : columns) whole.push_back(std::move(*column));
  decltype(ask(0, 0, more)) answers;
  std::size_t start = 0, size = connection.batch_rows;
  for (bool is_first = true; is_first || start < total;) {
    // Warm starts begin afresh every 256 rows, so cuts there change no answer.
    const std::size_t rows = std::min(size < 256 ? size : size - size % 256, total - start);
    for (std::size_t i = 0; i < columns.size(); ++i)
      *columns[i] = rows == total ? whole[i]
                                  : Json(whole[i].begin() + start, whole[i].begin() + start + rows);
    try {
      const auto found = ask(start, start + rows, part);
      answers.insert(answers.end(), found.begin(), found.end());
      start += rows;
      is_first = false;
    } catch (const InvalidInput& error) {
      if (!(size = fewer_rows(error, rows))) {
        if (start && !error.detail.empty()) refuse_from(start, error);
        throw;
      }
      // Components and large or slow shapes lower the limit for this call alone.
      if (error.status != 413 && !more.contains("components") &&
          error.detail[0]["ctx"].contains("max_batch"))
        connection.batch_rows = size;
    }
  }
  return answers;
}

inline std::string expiring(const std::string& path, std::optional<double> ttl) {
  return ttl ? path + "?ttl=" + Json(*ttl).dump() : path;
}

}  // namespace detail

// A scene on a server. `more` has a route's other fields, such as `poses`, `bodies` or `only`.
class Scene {
  template <class Read>
  auto ask(const char* query, Json own, const Json& more, Read read) const {
    const Json request = detail::with(std::move(own), more);
    const std::string path = "/scenes/" + id + "/" + query;
    try {
      return connection_->ask(path, request, read);
    } catch (const NotFound&) {
      if (!body_) throw;
    }
    connection_->ask(store_path_, *body_, [](const Json&) {});  // it expired, or was deleted
    return connection_->ask(path, request, read);
  }

  // `rows` go under `key`, in as many requests as it takes. `read` gives one's answers.
  template <class Rows, class Read>
  auto ask_for_each(const char* query, const char* key, const Rows& rows, const Json& more,
                    Read read) const {
    const auto ask_some = [&](std::size_t start, std::size_t stop, const Json& part) {
      const Json some = detail::on_wire(Rows(rows.begin() + start, rows.begin() + stop));
      return detail::counted(ask(query, {{key, some}}, part, read), stop - start);
    };
    return detail::in_chunks(*connection_, rows.size(), more, ask_some);
  }

  bool is_free(const Json& path, double margin, const Json& more) const {
    return ask("motion-free", {{"waypoints", path}, {"margin", margin}}, more,
               [](const Json& r) { return detail::verdict(r.at("free")); });
  }

  template <class Paths>
  std::vector<bool> are_free(const Paths& paths, double margin, const Json& more) const {
    if (paths.empty()) return {};  // which as a list would look like one path
    return ask_for_each("motion-free", "waypoints", paths, with_margin(margin, more),
                        [](const Json& r) { return r.at("free").get<std::vector<bool>>(); });
  }

  Motion motion(const Json& path, double margin, const Json& more) const {
    return ask("motion", {{"waypoints", path}, {"margin", margin}}, more,
               [](const Json& r) { return detail::Row{r}.motion(); });
  }

  static Json with_margin(double margin, const Json& more) {
    return detail::with({{"margin", margin}}, more);
  }

 public:
  std::string id;
  std::vector<std::string> joint_names;
  Vector lower, upper;  // infinite where a joint has no limit

  Clearance clearance(const Configuration& q, const Json& more = {}) const {
    return ask("clearance", {{"q", detail::raw_array(q)}}, more,
               [](const Json& r) { return detail::Row{r}.clearance(); });
  }

  std::vector<Clearance> clearance_batch(const Path& qs, const Json& more = {}) const {
    return ask_for_each("clearance/batch", "q", qs, more,
                        [](const Json& r) { return detail::rows_of(r, &detail::Row::clearance); });
  }

  // Whether some pair is not proved more than `margin` apart.
  bool collides(const Configuration& q, double margin = 0, const Json& more = {}) const {
    if (q.empty()) return collides_batch({q}, margin, more)[0];  // alone it would look like no rows
    return ask("collides", {{"q", detail::raw_array(q)}, {"margin", margin}}, more,
               [](const Json& r) { return detail::verdict(r.at("collides")); });
  }

  std::vector<bool> collides_batch(const Path& qs, double margin = 0, const Json& more = {}) const {
    return ask_for_each("collides", "q", qs, with_margin(margin, more),
                        [](const Json& r) { return r.at("collides").get<std::vector<bool>>(); });
  }

  // True only if the path is proved more than `margin` clear. A `Path` has straight lines. In
  // `more`, `tracking_error` says how far each joint may be from it.
  bool motion_free(const Path& waypoints, double margin = 0, const Json& more = {}) const {
    return is_free(detail::on_wire(waypoints), margin, more);
  }
  template <class T, class = detail::IfTimed<T>>
  bool motion_free(const T& path, double margin = 0, const Json& more = {}) const {
    return is_free(detail::on_wire(path), margin, more);
  }

  std::vector<bool> motion_free_batch(const std::vector<Path>& paths, double margin = 0,
                                      const Json& more = {}) const {
    return are_free(paths, margin, more);
  }
  template <class T, class = detail::IfTrajectory<T>>
  std::vector<bool> motion_free_batch(const std::vector<T>& paths, double margin = 0,
                                      const Json& more = {}) const {
    return are_free(paths, margin, more);
  }

  // As motion_free, and it finds the first contact.
  Motion check_motion(const Path& waypoints, double margin = 0, const Json& more = {}) const {
    return motion(detail::on_wire(waypoints), margin, more);
  }
  template <class T, class = detail::IfTimed<T>>
  Motion check_motion(const T& path, double margin = 0, const Json& more = {}) const {
    return motion(detail::on_wire(path), margin, more);
  }

  std::vector<Motion> check_motions(const std::vector<Path>& paths, double margin = 0,
                                    const Json& more = {}) const {
    return ask_for_each("motion/batch", "paths", paths, with_margin(margin, more), detail::motions);
  }
  template <class T, class = detail::IfTrajectory<T>>
  std::vector<Motion> check_motions(const std::vector<T>& paths, double margin = 0,
                                    const Json& more = {}) const {
    return ask_for_each("motion/batch", "paths", paths, with_margin(margin, more), detail::motions);
  }

 private:
  friend class Client;
  Scene() = default;

  std::shared_ptr<detail::Connection> connection_;
  std::shared_ptr<const Json> body_;
  std::string store_path_;
};

// Shapes and poses are JSON, as the routes take them. Copies and scenes share the connection.
class Client {
 public:
  explicit Client(std::string url = "http://127.0.0.1:8000", Options options = {})
      : connection_(std::make_shared<detail::Connection>(std::move(url), std::move(options))) {}

  Result distance(const Json& a, const Json& b, const Json& more = {}) const {
    return connection_->ask("/distance", detail::with({{"a", a}, {"b", b}}, more),
                            [](const Json& r) { return detail::Row{r}.result(); });
  }

  // `more` has `poses_a`, `poses_b` or both: a list with a pose for each row.
  std::vector<Result> distance_batch(const Json& a, const Json& b, const Json& more) const {
    Json listed = more;
    const std::vector<Json*> columns = detail::pose_columns(listed);
    const auto ask_some = [&](std::size_t, std::size_t, const Json& part) {
      return connection_->ask(
          "/distance/batch", detail::with({{"a", a}, {"b", b}}, part),
          [](const Json& r) { return detail::rows_of(r, &detail::Row::result); });
    };
    return detail::in_chunks(*connection_, columns.empty() ? 0 : columns[0]->size(), more,
                             ask_some);
  }

  // Keep a shape for `ttl` seconds, or for good. The ref that comes back serves in its place.
  Json store(const Json& shape, std::optional<double> ttl = {}) const {
    return connection_->ask(detail::expiring("/shapes", ttl), object(shape), [](const Json& r) {
      return Json{{"type", "ref"}, {"id", r.at("id")}};
    });
  }

  // Store what `standoff scene` prints. If the server loses it, it is sent again.
  Scene scene(Json body, std::optional<double> ttl = {}) const {
    const std::string path = detail::expiring("/scenes", ttl);
    Scene scene = scene_from(path, object(body));
    scene.store_path_ = path;
    scene.body_ = std::make_shared<const Json>(std::move(body));
    return scene;
  }

  // A scene that someone else has stored, as `standoff scene --url` does.
  Scene find_scene(const std::string& id) const {
    if (id.empty() || id.find_first_not_of("0123456789abcdef-ns") != std::string::npos)
      throw InvalidInput("id: must be like scene-1f3a, but is " + id);
    return scene_from("/scenes/" + id + "/joints", nullptr);
  }

 private:
  Scene scene_from(const std::string& path, const Json& body) const {
    return connection_->ask(path, body, [&](const Json& r) {
      Scene scene;
      scene.connection_ = connection_;
      r.at("id").get_to(scene.id);
      r.at("joint_names").get_to(scene.joint_names);
      for (const Json& x : r.at("lower")) scene.lower.push_back(detail::number_or(x, -INFINITY));
      for (const Json& x : r.at("upper")) scene.upper.push_back(detail::number_or(x, INFINITY));
      return scene;
    });
  }

  static const Json& object(const Json& body) {
    if (!body.is_object()) throw InvalidInput("a shape or a scene must be a JSON object");
    return body;
  }

  std::shared_ptr<detail::Connection> connection_;
};

}  // namespace standoff
