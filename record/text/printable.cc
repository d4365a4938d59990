#include "record/text/printable.h"

#include <algorithm>
#include <clocale>
#include <cstdint>
#include <cwchar>

#include "absl/strings/str_format.h"
#include "record/text/encoding.h"

namespace omegasim {
namespace {

bool SteersTerminal(uint32_t point) {
  return (point >= 0x80 && point < 0xA0) || point == 0x61C || point == 0x200E ||
         point == 0x200F || (point >= 0x2028 && point <= 0x202E) ||
         (point >= 0x2066 && point <= 0x2069);
}

}  // namespace

std::string Printable(std::string_view text) {
  std::string shown;
  for (size_t length = 0; !text.empty();
       text.remove_prefix(std::max<size_t>(length, 1))) {
    uint32_t point = 0;
    length = Utf8Length(text, point);
    if (length > 0 && SteersTerminal(point)) {
      absl::StrAppendFormat(&shown, "\\u%04x", point);
    } else if (length > 0 || (text[0] >= ' ' && text[0] <= '~')) {
      shown += text.substr(0, std::max<size_t>(length, 1));
    } else {
      absl::StrAppendFormat(&shown, "\\x%02x", static_cast<uint8_t>(text[0]));
    }
  }
  return shown;
}

size_t WidthOf(std::string_view text) {
  if (AsciiPrefix(text) == text.size()) return text.size();
  static locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  locale_t before = uselocale(unicode);
  size_t width = 0;
  for (size_t length = 0; !text.empty();
       text.remove_prefix(std::max<size_t>(length, 1))) {
    uint32_t point = 0;
    length = Utf8Length(text, point);
    const int columns = length == 0 ? 1 : wcwidth(static_cast<wchar_t>(point));
    width += columns < 0 ? 1 : columns;
  }
  uselocale(before);
  return width;
}

}  // namespace omegasim
