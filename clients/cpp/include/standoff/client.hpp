// A client for a Standoff server, on libcurl and nlohmann-json. docs/cpp.md is its manual.
#pragma once

#include <curl/curl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <memory>
#include <mutex>
#include <nlohmann/json.hpp>
#include <optional>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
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

  bool is_free() const { return verdict == "free"; }
};

namespace detail {

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "raw arrays are sent little-endian"
#endif

// Paths, or one path's rows, as the service's raw array: it reads those far faster than lists.
inline Json raw_array(const Path* paths, std::size_t count, bool is_batch) {
  const std::size_t rows = count ? paths[0].size() : 0, width = rows ? paths[0][0].size() : 0;
  const auto lists = [&] {
    return is_batch ? Json(std::vector(paths, paths + count)) : Json(*paths);
  };
  if (!rows) return lists();
  std::vector<std::uint8_t> bytes{'d', std::uint8_t(is_batch ? 3 : 2)};
  const auto append = [&](const void* data, std::size_t size) {
    const auto* first = static_cast<const std::uint8_t*>(data);
    bytes.insert(bytes.end(), first, first + size);
  };
  const std::uint32_t shape[]{std::uint32_t(count), std::uint32_t(rows), std::uint32_t(width)};
  append(shape + !is_batch, bytes[1] * sizeof *shape);
  for (const Path* path = paths; path != paths + count; ++path) {
    if (path->size() != rows) return lists();
    for (const Configuration& q : *path) {
      if (q.size() != width) return lists();
      append(q.data(), width * sizeof(double));
    }
  }
  return Json::binary(std::move(bytes), 1);
}
inline Json raw_array(const Path& rows) { return raw_array(&rows, 1, false); }
inline Json raw_array(const std::vector<Path>& all) {
  return raw_array(all.data(), all.size(), true);
}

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
    const Json& pair = reply.at("pair");
    return {get<std::string>("verdict"),
            get<double>("proved"),
            get<double>("fraction"),
            get<std::size_t>("segment"),
            get<Vector>("q"),
            pair.is_null() ? std::nullopt : std::optional(pair.get<Pair>()),
            reply.at("warnings")};
  }
};

template <class T>
std::vector<T> rows_of(const Json& columns, T (Row::*read)() const) {
  std::vector<T> rows;
  for (std::size_t i = 0; i < columns.at("distance").size(); ++i)
    rows.push_back((Row{columns, i}.*read)());
  return rows;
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

// One kept connection. Threads take turns on it.
class Connection {
 public:
  Connection(std::string url, Options options)
      : url_(std::move(url)), options_(std::move(options)) {
    if (url_.rfind("http://", 0) != 0 && url_.rfind("https://", 0) != 0)
      throw InvalidInput("url: must be like http://127.0.0.1:8000");
    if (options_.api_key.find_first_of("\r\n") != std::string::npos)
      throw InvalidInput("api_key: has a line break");
    if (!(options_.timeout >= 0 && options_.timeout < 1e6))
      throw InvalidInput("timeout: must be from 0 to a million seconds");
    url_.erase(url_.find_last_not_of('/') + 1);
    [[maybe_unused]] static const CURLcode once = curl_global_init(CURL_GLOBAL_DEFAULT);
    std::vector<std::string> lines{"Content-Type: application/msgpack", "Accept: application/json",
                                   "Expect:"};  // or a large body would wait for leave to be sent
    if (!options_.api_key.empty()) lines.push_back("Authorization: Bearer " + options_.api_key);
    for (const auto& line : lines)
      headers_.reset(curl_slist_append(headers_.release(), line.c_str()));
  }
  ~Connection() { forget_if_inherited(); }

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
  Json exchange(const std::string& path, const std::vector<std::uint8_t>& content,
                curl_off_t& retry_after) {
    const std::lock_guard turn(mutex_);
    CURL* curl = handle();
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

  CURL* handle() {
    forget_if_inherited();
    if (curl_) return curl_.get();
    curl_.reset(curl_easy_init());
    CURL* curl = curl_.get();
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
    // A proxy from the environment would not be talking to this machine.
    for (const char* local : {"://127.", "://localhost", "://[::1]"})
      if (url_.find(local) != std::string::npos)
        curl_easy_setopt(curl, CURLOPT_NOPROXY, "127.0.0.1,localhost,::1");
    return curl;
  }

  // Two processes on one socket would read each other's answers, and to close it could end the
  // parent's TLS session. So a forked child leaves the handle as it is.
  void forget_if_inherited() {
    if (process_ != getpid()) static_cast<void>(curl_.release());
    process_ = getpid();
  }

  std::string url_;
  Options options_;
  std::mutex mutex_;
  pid_t process_ = getpid();
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
  std::unique_ptr<CURL, void (*)(CURL*)> curl_{nullptr, curl_easy_cleanup};
};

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

 public:
  std::string id;
  std::vector<std::string> joint_names;
  Vector lower, upper;  // infinite where a joint has no limit

  Clearance clearance(const Configuration& q, const Json& more = {}) const {
    return ask("clearance", {{"q", q}}, more,
               [](const Json& r) { return detail::Row{r}.clearance(); });
  }

  std::vector<Clearance> clearance_batch(const Path& qs, const Json& more = {}) const {
    return ask("clearance/batch", {{"q", detail::raw_array(qs)}}, more, [&](const Json& r) {
      return detail::counted(detail::rows_of(r, &detail::Row::clearance), qs.size());
    });
  }

  // Whether some pair is not proved more than `margin` apart.
  bool collides(const Configuration& q, double margin = 0, const Json& more = {}) const {
    return collides_batch({q}, margin, more)[0];
  }

  std::vector<bool> collides_batch(const Path& qs, double margin = 0, const Json& more = {}) const {
    const Json own{{"q", detail::raw_array(qs)}, {"margin", margin}};
    return ask("collides", own, more,
               [&](const Json& r) { return detail::counted<bool>(r.at("collides"), qs.size()); });
  }

  // True only if the straight lines between the waypoints are proved more than `margin` clear.
  bool motion_free(const Path& waypoints, double margin = 0, const Json& more = {}) const {
    return motion_free_batch({waypoints}, margin, more)[0];
  }

  std::vector<bool> motion_free_batch(const std::vector<Path>& paths, double margin = 0,
                                      const Json& more = {}) const {
    const Json own{{"waypoints", detail::raw_array(paths)}, {"margin", margin}};
    if (paths.empty()) return {};  // which as a list would look like one path
    return ask("motion-free", own, more,
               [&](const Json& r) { return detail::counted<bool>(r.at("free"), paths.size()); });
  }

  // As motion_free, and it finds the first contact.
  Motion check_motion(const Path& waypoints, double margin = 0, const Json& more = {}) const {
    const Json own{{"waypoints", detail::raw_array(waypoints)}, {"margin", margin}};
    return ask("motion", own, more, [](const Json& r) { return detail::Row{r}.motion(); });
  }

  std::vector<Motion> check_motions(const std::vector<Path>& paths, double margin = 0,
                                    const Json& more = {}) const {
    const Json own{{"paths", detail::raw_array(paths)}, {"margin", margin}};
    return ask("motion/batch", own, more, [&](const Json& r) {
      std::vector<Motion> motions;
      for (const Json& each : r.at("motions")) motions.push_back(detail::Row{each}.motion());
      return detail::counted(std::move(motions), paths.size());
    });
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
    return connection_->ask("/distance/batch", detail::with({{"a", a}, {"b", b}}, more),
                            [](const Json& r) { return detail::rows_of(r, &detail::Row::result); });
  }

  // Keep a shape for `ttl` seconds, or for good. The ref that comes back serves in its place.
  Json store(const Json& shape, std::optional<double> ttl = {}) const {
    return connection_->ask(detail::expiring("/shapes", ttl), object(shape), [](const Json& r) {
      return Json{{"type", "ref"}, {"id", r.at("id")}};
    });
  }

  // Store what `standoff scene` prints. If the server loses it, it is sent again.
  Scene scene(Json body, std::optional<double> ttl = {}) const {
    Scene scene;
    scene.connection_ = connection_;
    scene.store_path_ = detail::expiring("/scenes", ttl);
    scene.body_ = std::make_shared<const Json>(std::move(body));
    connection_->ask(scene.store_path_, object(*scene.body_), [&](const Json& r) {
      r.at("id").get_to(scene.id);
      r.at("joint_names").get_to(scene.joint_names);
      for (const Json& x : r.at("lower")) scene.lower.push_back(detail::number_or(x, -INFINITY));
      for (const Json& x : r.at("upper")) scene.upper.push_back(detail::number_or(x, INFINITY));
    });
    return scene;
  }

  // A scene that someone else has stored, as `standoff scene --url` does.
  Scene find_scene(const std::string& id) const {
    if (id.empty() || id.find_first_not_of("0123456789abcdef-ns") != std::string::npos)
      throw InvalidInput("id: must be like scene-1f3a, but is " + id);
    const Json body = connection_->ask("/scenes/" + id, nullptr, [](const Json& r) { return r; });
    Scene found = scene(body, 1.0);  // for its joints: storing again never shortens a life
    found.body_.reset();
    return found;
  }

 private:
  static const Json& object(const Json& body) {
    if (!body.is_object()) throw InvalidInput("a shape or a scene must be a JSON object");
    return body;
  }

  std::shared_ptr<detail::Connection> connection_;
};

}  // namespace standoff
