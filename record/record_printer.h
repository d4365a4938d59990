// Turns sorted frames back into the user's records.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "record/frame.h"
#include "record/values/field.h"

namespace omegasim {

class RecordPrinter {
 public:
  struct Options {
    bool unique = false;  // Keeps the first record of each key.
    // If not empty, these fields of fixed records are left in front, converted.
    std::vector<Field> keys_in_front;
  };

  // `key_before` is that of the record before the first, if another printer has
  // had one.
  explicit RecordPrinter(Options options,
                         std::optional<std::string> key_before = {});

  // Whether `frame`, the next in order, is to be printed.
  bool Keeps(Frame frame) {
    if (!unique_) return true;
    if (last_key_ == frame.key()) return false;
    last_key_ = frame.key();
    return true;
  }

  void Print(Frame frame, std::string& out) const {
    if (rest_.empty()) [[likely]] {
      out.append(frame.record());
      return;
    }
    out.append(frame.key());
    for (const auto& [offset, length] : rest_) {
      out.append(frame.record().substr(offset, length));
    }
  }

 private:
  bool unique_;
  std::optional<std::string> last_key_;
  // With keys in front, the ranges outside them.
  std::vector<std::pair<size_t, size_t>> rest_;
};

}  // namespace omegasim
