// Text for people: messages, figures, tables and the progress bar.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "record/text/printable.h"

namespace omegasim {

// Each writes a line to standard error.
void PrintError(const std::string& message);
void PrintWarning(const std::string& message);

// Writes `text` as the whole of the file at `path`, or of standard output.
absl::Status WriteText(const std::string& path, std::string_view text);

std::string WithCommas(uint64_t number);  // "1,234,567"
std::string Bytes(double bytes);          // "1.23 MB"
std::string Seconds(double seconds);      // "12.3 ms"
// "1 module", "4 modules"
std::string Counted(uint64_t count, const std::string& noun);

// Lines up `rows`, of which the first is the heading. Columns of figures are
// set to the right.
std::string Table(const std::vector<std::vector<std::string>>& rows);

// Draws on standard error if that is a terminal, once a job has lasted a
// moment.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { Clear(); }

  void Show(const std::string& step, double fraction);
  void Clear();
  // For a job's progress. The bar must outlive it.
  auto AsListener() {
    return [this](const std::string& step, double fraction) {
      Show(step, fraction);
      return absl::OkStatus();
    };
  }

 private:
  bool enabled_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace omegasim
