// Text encodings: naming, detecting and decoding them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "record/text/byte_marks.h"

namespace omegasim {

inline constexpr std::string_view kUtf8Bom = "\xef\xbb\xbf";

// The length of the longest prefix of `text` that is ASCII, or valid UTF-8.
size_t AsciiPrefix(std::string_view text);
size_t Utf8Prefix(std::string_view text);

// The length of the character past ASCII that UTF-8 `text` starts with, or 0.
size_t Utf8Length(std::string_view text, uint32_t& point);

// Of UTF-8, character by character. Other bytes stay as they are.
std::string ToLower(std::string_view text);
std::string ToUpper(std::string_view text);

// The project's name for what a user calls `name`: "UTF-8", "UTF-16",
// "UTF-16LE", "UTF-16BE" or a code page. Shift-JIS means CP932.
absl::StatusOr<std::string> CanonicalEncoding(const std::string& name);

// "UTF-16LE" or "UTF-16BE" if a file that starts with `head` is that, or "".
std::string DetectUtf16(std::string_view head);

// The most likely code page of `lines`, which are not UTF-8.
std::string GuessCodePage(std::string_view lines);

// As a code page, it reads the bytes that are no UTF-8 as Windows does.
inline constexpr std::string_view kUtf8WithStrays = "UTF-8";

// An encoding that extends ASCII.
class CodePage {
 public:
  // Null if `name` is no such encoding. Pages are built once and kept.
  static const CodePage* Find(const std::string& name);

  // Appends `text` as UTF-8. Returns false if it holds a byte that is no
  // character, which is taken for the code point of its own value.
  bool Decode(std::string_view text, std::string& utf8) const;

  // Unmarks the second bytes of characters, which may look like '|'.
  void UnmarkTrailBytes(std::string_view text, ByteMarks& marks) const;

  bool StartsPair(std::string_view text, size_t at) const {
    return (text[at] & 0x80) != 0 && PairAt(text, at) != nullptr;
  }
  bool has_pairs() const { return !pairs_.empty(); }

 private:
  using Utf8 = std::array<char, 4>;  // Ends at the first zero.

  bool Build(const std::string& name);
  // The character that the two bytes at `at` make, or null.
  const Utf8* PairAt(std::string_view text, size_t at) const;

  // Appends a character of more bytes, and returns how many; or 0.
  size_t DecodeLong(std::string_view text, std::string& utf8) const;

  std::string name_;
  bool keeps_utf8_ = false;
  std::array<Utf8, 128> singles_ = {};
  std::vector<Utf8> pairs_;
};

}  // namespace omegasim
