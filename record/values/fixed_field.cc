#include "record/values/fixed_field.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "absl/strings/str_format.h"
#include "record/input/input.h"
#include "record/io/transcoding.h"

namespace omegasim {
namespace {

constexpr ptrdiff_t kValid = -1;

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

std::string BadDigit(const Field& field, std::string_view record,
                     ptrdiff_t offset) {
  return absl::StrFormat(
      "offset %d holds 0x%02X, which is no digit or sign of the %s field %s; "
      "check the field's offset, length and type",
      offset, static_cast<uint8_t>(record[offset]), FieldTypeName(field.type),
      Quoted(field.name));
}

}  // namespace omegasim
