omegasim_library(record
  generator.cc
  name_table.cc
  page_buffer.cc
  record_printer.cc
  stream_merger.cc
  input/column_profile.cc
  input/column_types.cc
  input/dataset.cc
  input/file_kind.cc
  input/format_choice.cc
  input/input.cc
  input/placement.cc
  input/share_reader.cc
  input/spool.cc
  input/survey.cc
  io/byte_stream.cc
  io/compression.cc
  io/file.cc
  io/output_file.cc
  io/this_process.cc
  io/transcoding.cc
  text/byte_marks.cc
  text/dialect.cc
  text/encoding.cc
  text/row_counter.cc
  text/row_cutter.cc
  tuple/arithmetic.cc
  tuple/calendar.cc
  tuple/cast.cc
  tuple/csv_row.cc
  tuple/date_functions.cc
  tuple/field_value.cc
  tuple/functions.cc
  tuple/number_functions.cc
  tuple/text_functions.cc
  tuple/value.cc
  values/date.cc
  values/field.cc
  values/fixed_field.cc
  values/number.cc)
target_link_libraries(record
  PUBLIC $<BUILD_INTERFACE:archives>
    "$<INSTALL_INTERFACE:absl::flat_hash_map;absl::statusor;absl::str_format;absl::strings;absl::time>"
  PRIVATE hwy z zstd uchardet)
# Highway includes this file in itself.
set_source_files_properties(text/byte_marks.cc
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
