cmake_minimum_required(VERSION 3.25)
project(sort_and_route LANGUAGES CXX)

find_package(omegasim REQUIRED)
add_executable(sort_and_route sort_and_route.cc)
target_link_libraries(sort_and_route PRIVATE omegasim::sorter omegasim::network)
