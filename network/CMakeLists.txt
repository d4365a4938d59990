omegasim_library(network
  merge_tree.cc
  network_spec.cc
  routing.cc
  shared_medium.cc
  switch_fabric.cc
  topology.cc
  transport.cc
  wave_flattener.cc)
target_link_libraries(network PUBLIC record)
