// Guesses the encoding of text that is not plain ASCII.
#pragma once

#include <cstdint>
#include <string_view>

namespace omegasim {

// How much of a text speaks for UTF-8, and against it.
struct Utf8Evidence {
  void Note(std::string_view text);
  // A code page makes valid characters by chance, but far more stray bytes.
  bool favours_utf8() const {
    return characters > 0 && characters >= stray_bytes;
  }

  uint64_t characters = 0;  // Past ASCII.
  uint64_t stray_bytes = 0;
};

}  // namespace omegasim
