// Numbers, dates, fixed fields and -k arguments.

#include <array>
#include <cstdlib>
#include <string>

#include "sorter/driver/key_conversion.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace om = omegasim;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  std::array<char, om::kMaxNumberKeyBytes> key;
  for (const int reading : {0, 1}) {
    om::Decimal number;
    om::Instant instant;
    key[0] = 1;
    if (ParseNumber(text, static_cast<om::DecimalMark>(reading), number)) {
      ConvertNumber(number, key.data());
    } else if (ParseDate(text, static_cast<om::DateOrder>(reading), instant)) {
      ConvertInstant(instant, key.data());
    }
    if (key[0] == om::kEmptyKey || key[0] == 0) std::abort();
  }
  // The first line is a key, and the rest a fixed record.
  const std::string_view record = text.substr(text.find('\n') + 1);
  const auto field = om::ResolveKey(
      std::string(text.substr(0, text.find('\n'))),
      {.kind = om::Format::Kind::kFixed, .record_bytes = record.size()}, {},
      {});
  if (field.ok()) {
    std::vector<char> converted(field->length);
    ConvertFixed(*field, record, converted.data());
  }
  return 0;
}
