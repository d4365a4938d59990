#include "record/input/file_kind.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <utility>

#include "absl/strings/ascii.h"
#include "record/text/encoding.h"

namespace omegasim {

bool LooksLikeGensort(std::string_view head) {
  if (head.size() < 100) return false;
  if (head.substr(10, 2) == "  " && head.substr(44, 2) == "  " &&
      head.substr(98, 2) == "\r\n") {
    return std::ranges::all_of(head.substr(12, 32), absl::ascii_isxdigit);
  }
  // Binary records are random bytes throughout, as no text is.
  head = head.substr(0, 1024);
  std::bitset<256> seen;
  for (const char byte : head) seen.set(static_cast<uint8_t>(byte));
  return seen.count() >= head.size() / 5 + 30 &&
         (seen << (256 - 32)).count() > 4 && ForeignFileKind(head).empty() &&
         DetectUtf16(head).empty();
}

std::string_view ForeignFileKind(std::string_view head) {
  using namespace std::string_view_literals;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 15>
      kSignatures = {{
          {"PK\x03\x04", "a ZIP archive or an Excel or OpenDocument workbook"},
          {"\xd0\xcf\x11\xe0", "an Excel 97-2003 workbook or Office document"},
          {"%PDF-", "a PDF document"},
          {"PAR1\x15", "a Parquet file"},
          {"ARROW1\0"sv, "an Arrow file"},
          {"SQLite format 3\0"sv, "an SQLite database"},
          {"\x89PNG", "a PNG image"},
          {"\xff\xd8\xff", "a JPEG image"},
          {"\177ELF", "a program"},
          {"\3757zXZ", "xz-compressed"},
          {"7z\xbc\xaf", "a 7-Zip archive"},
          {"BZh91AY&SY", "bzip2-compressed"},
          {"\x04\x22\x4d\x18", "LZ4-compressed"},
          {"\xff\xfe\0\0"sv, "UTF-32 text"},
          {"\0\0\xfe\xff"sv, "UTF-32 text"},
      }};
  for (const auto& [signature, kind] : kSignatures) {
    if (head.starts_with(signature)) return kind;
  }
  if (head.size() > 262 && head.substr(257, 5) == "ustar" && head[99] == 0) {
    return "a tar archive";
  }
  return "";
}

bool LooksBinary(std::string_view head) {
  head = head.substr(0, 8192);
  const size_t controls = std::ranges::count_if(head, [](char c) {
    return c >= 0 && c < '\x1b' && c != '\t' && c != '\n' && c != '\r' &&
           c != '\x01';
  });
  return controls >= 8 && controls * 20 > head.size();
}

}  // namespace omegasim
