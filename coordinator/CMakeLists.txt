omegasim_library(coordinator
  exchange.cc
  machine_run.cc
  node_pool.cc
  outflow.cc
  record_writer.cc
  relation.cc
  sort_job.cc
  unused_settings.cc
  strategies/bucket.cc
  strategies/flatten_merge.cc
  strategies/host_merge.cc
  strategies/merge.cc
  strategies/range.cc
  strategies/strategy.cc)
target_link_libraries(coordinator PUBLIC record network proto)
target_compile_definitions(coordinator PUBLIC
  OMEGASIM_VERSION="${PROJECT_VERSION}")
