cmake_minimum_required(VERSION 3.16)
project(standoff LANGUAGES CXX)

find_package(CURL 7.66 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(Threads REQUIRED)

add_library(standoff_client INTERFACE)
add_library(standoff::client ALIAS standoff_client)
target_include_directories(standoff_client INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/include")
target_compile_features(standoff_client INTERFACE cxx_std_17)
target_link_libraries(standoff_client
  INTERFACE CURL::libcurl nlohmann_json::nlohmann_json Threads::Threads)
