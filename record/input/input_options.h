// What the user and the job say about how files are written.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "record/input/column_types.h"
#include "record/text/dialect.h"
#include "record/values/field.h"

namespace omegasim {

// What is left empty is detected.
struct InputOptions {
  std::string format;
  Layout layout;  // Its record_bytes alone may be given.
  std::string encoding;
  DialectHints dialect;
  ValueHints values;
  std::vector<std::string> null_texts;
  // The job reads columns, so text with no telling extension is delimited.
  bool wants_columns = false;
  std::string temp_dir = "/tmp";
  // Whether the job uses this name, which confirms a header that holds it.
  std::function<bool(const std::string&)> mentions;
};

}  // namespace omegasim
