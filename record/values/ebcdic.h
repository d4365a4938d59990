// The code pages of IBM's mainframes, by their numbers.
#pragma once

#include <array>
#include <optional>
#include <string>

namespace omegasim {

inline constexpr int kUsualEbcdicPage = 37;

struct EbcdicPage {
  // Null if there is no such page of one byte a character.
  static const EbcdicPage* Find(int number);
  // Of a name such as cp500, IBM-1047 or ebcdic.
  static std::optional<int> NumberOf(const std::string& name);

  // By byte:
  std::array<std::string, 256> characters;  // In UTF-8.
  std::array<char, 256> ranks = {};         // In the order of those.
};

}  // namespace omegasim
