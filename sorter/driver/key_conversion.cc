#include "sorter/driver/key_conversion.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string>

#include "record/io/transcoding.h"

namespace omegasim {
namespace {

constexpr ptrdiff_t kValid = -1;

char* PutBigEndian(uint64_t value, size_t bytes, char* out) {
  for (size_t i = bytes; i-- > 0;) *out++ = static_cast<char>(value >> 8 * i);
  return out;
}

// IBM code page 37 holds exactly the characters of Latin-1.
const std::string& Latin1OfEbcdic() {
  static const auto& table = *new std::string([] {
    std::string all(256, 0);
    for (int i = 0; i < 256; ++i) all[i] = static_cast<char>(i);
    std::string_view rest = all;
    std::string latin1;
    Transcoder("IBM037", "ISO-8859-1").Convert(rest, latin1);
    return latin1;
  }());
  return table;
}

// Converts the big-endian float at `bytes` in place. Returns false for NaN.
bool ConvertFloat(char* bytes, size_t length) {
  uint64_t bits = 0;
  for (size_t i = 0; i < length; ++i) {
    bits = bits << 8 | static_cast<uint8_t>(bytes[i]);
  }
  const uint64_t sign = length == 4 ? 0x80000000 : 0x8000000000000000;
  const uint64_t infinity = length == 4 ? 0x7F800000 : 0x7FF0000000000000;
  const uint64_t magnitude = bits & ~sign;
  const bool negative = bits != magnitude && magnitude != 0;
  PutBigEndian(negative ? ~bits : bits | sign, length, bytes);
  return magnitude <= infinity;
}

bool IsMinus(int sign) { return sign == 0xB || sign == 0xD; }

// `out` holds a zero nibble, then a magnitude. Gives it its sign.
void ApplySign(bool minus, char* out, size_t length) {
  const bool zero =
      std::all_of(out, out + length, [](char c) { return c == 0; });
  out[0] |= '\x80';
  if (minus && !zero) Invert(out, out + length);
}

ptrdiff_t ConvertPacked(std::string_view in, char* out) {
  int low = 0;  // Every digit moves one nibble to the right.
  for (size_t i = 0; i < in.size(); ++i) {
    const int high = static_cast<uint8_t>(in[i]) >> 4;
    out[i] = static_cast<char>(low << 4 | high);
    low = in[i] & 0xF;
    if (high > 9 || (low > 9) != (i + 1 == in.size())) {
      return static_cast<ptrdiff_t>(i);
    }
  }
  ApplySign(IsMinus(low), out, in.size());
  return kValid;
}

ptrdiff_t ConvertZoned(std::string_view in, char* out) {
  const size_t last = in.size() - 1;
  const bool ebcdic = static_cast<uint8_t>(in[0]) >= 0x80;
  for (size_t i = 0; i < last; ++i) {
    const int digit = static_cast<uint8_t>(in[i]) - (ebcdic ? 0xF0 : '0');
    if (digit < 0 || digit > 9) return static_cast<ptrdiff_t>(i);
    out[i] = static_cast<char>(digit);
  }
  // In ASCII the last digit is plain, or overpunched with plus or with minus,
  // the latter in two traditions.
  constexpr std::string_view kOverpunch =
      "0123456789{ABCDEFGHI}JKLMNOPQRpqrstuvwxy";
  const int zone = static_cast<uint8_t>(in[last]) >> 4;
  const size_t punch = kOverpunch.find(in[last]);
  out[last] = static_cast<char>(ebcdic ? in[last] & 0xF : punch % 10);
  if (ebcdic ? zone < 0xA || out[last] > 9 : punch == std::string_view::npos) {
    return static_cast<ptrdiff_t>(last);
  }
  ApplySign(ebcdic ? IsMinus(zone) : punch >= 20, out, in.size());
  return kValid;
}

}  // namespace

char* ConvertText(std::string_view text, char* out) {
  *out++ = 1;
  for (const char byte : text) {
    if (static_cast<uint8_t>(byte) > 1) [[likely]] {
      *out++ = byte;
    } else {  // 0 ends the text, and 1 escapes both.
      *out++ = 1;
      *out++ = static_cast<char>(byte + 1);
    }
  }
  *out++ = 0;
  return out;
}

// A byte of sign and exponent, which for a far exponent announces two more;
// then two digits a byte, doubled, plus one if more follow.
char* ConvertNumber(const Decimal& number, char* out) {
  constexpr int kZero = 0x80;
  constexpr int kExponentZero = 0xC0;
  constexpr int kNear = 50;
  if (number.length == 0) return PutBigEndian(kZero, 1, out);
  char* const start = out;
  const int near = std::clamp(number.exponent, -kNear, kNear);
  *out++ = static_cast<char>(kExponentZero + near);
  if (near == -kNear || near == kNear) {
    out = PutBigEndian(number.exponent + 0x8000, 2, out);
  }
  for (int i = 0; i < number.length; i += 2) {
    const int pair = number.digits[i] * 10 + number.digits[i + 1];
    *out++ = static_cast<char>(2 * pair + (i + 2 < number.length ? 1 : 0));
  }
  if (number.negative) Invert(start, out);
  return out;
}

char* ConvertInstant(const Instant& instant, char* out) {
  // Years 0 to 9999 lie well within 2^38 seconds of 1970.
  out = PutBigEndian(instant.seconds + (int64_t{1} << 39), 5, out);
  if (instant.nanoseconds == 0) return PutBigEndian(0, 1, out);
  return PutBigEndian(instant.nanoseconds | 0x80000000, 4, out);
}

ptrdiff_t ConvertFixed(const Field& field, std::string_view record, char* out) {
  const std::string_view in = record.substr(field.offset, field.length);
  const FieldType type = field.type;
  ptrdiff_t bad = kValid;
  if (type == FieldType::kPacked) {
    bad = ConvertPacked(in, out);
  } else if (type == FieldType::kZoned) {
    bad = ConvertZoned(in, out);
  } else if (type == FieldType::kEbcdic) {
    const std::string& latin1 = Latin1OfEbcdic();
    std::ranges::transform(
        in, out, [&](char byte) { return latin1[static_cast<uint8_t>(byte)]; });
  } else if (type == FieldType::kUintLe || type == FieldType::kIntLe ||
             type == FieldType::kFloatLe) {
    std::ranges::reverse_copy(in, out);
  } else {
    std::memcpy(out, in.data(), in.size());
  }
  if (type == FieldType::kInt || type == FieldType::kIntLe) out[0] ^= '\x80';
  if ((type == FieldType::kFloat || type == FieldType::kFloatLe) &&
      !ConvertFloat(out, in.size())) {
    std::memset(out, 0xFF, in.size());  // Last in both directions.
  } else if (field.descending) {
    Invert(out, out + in.size());
  }
  return bad == kValid ? kValid : static_cast<ptrdiff_t>(field.offset) + bad;
}

}  // namespace omegasim
