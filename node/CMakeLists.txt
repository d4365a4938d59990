omegasim_library(node
  external_sorter.cc
  holding_memory.cc
  key_ranges.cc
  module_sorter.cc
  node_job.cc
  node_server.cc
  processing_module.cc
  spill_file.cc)
target_link_libraries(node PUBLIC record sorter proto)
