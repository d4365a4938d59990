omegasim_library(deploy
  memory_limit.cc
  one_shot_cluster.cc
  process.cc
  standing_cluster.cc)
target_link_libraries(deploy PUBLIC proto)
