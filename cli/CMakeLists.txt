add_executable(omegasim
  command.cc
  input_flags.cc
  job_flags.cc
  job_output.cc
  local_machine.cc
  local_reading.cc
  main.cc
  order_check.cc
  route_drawing.cc
  summary.cc
  terminal.cc
  commands/gen.cc
  commands/node.cc
  commands/plan_sorter.cc
  commands/route.cc
  commands/sort.cc
  commands/verify.cc)
target_link_libraries(omegasim PRIVATE coordinator deploy node z)
set_target_properties(omegasim PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
