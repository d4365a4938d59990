omegasim_library(timing
  bottleneck.cc
  bucket_tally.cc
  description.cc
  machine_model.cc
  plan.cc
  plan_builder.cc
  processor_share.cc
  tape.cc
  timing.cc
  token_network.cc
  predicted/crossing_prediction.cc
  predicted/prediction.cc
  predicted/sort_schedule.cc
  stepped/parts.cc
  stepped/sort_stepper.cc
  stepped/stepping.cc)
target_link_libraries(timing PUBLIC descriptions network sorter)
