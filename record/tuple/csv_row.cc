#include "record/tuple/csv_row.h"

#include <algorithm>

namespace omegasim {
namespace {

// find_first_of() would make a call for each byte.
bool HasSyntax(std::string_view text) {
  constexpr size_t kShort = 32;
  const auto holds = [&](char c) { return text.find(c) != text.npos; };
  const auto is_syntax = [](char c) {
    return c == ',' || c == '"' || c == '\r' || c == '\n';
  };
  return text.size() < kShort
             ? std::ranges::any_of(text, is_syntax)
             : holds(',') || holds('"') || holds('\r') || holds('\n');
}

}  // namespace

void AppendCsvRow(std::span<const Value> row, bool defuse, std::string& out) {
  for (const Value& value : row) {
    if (&value != row.data()) out += ',';
    if (value.type != Type::kText) {
      AppendText(value, out);
      continue;
    }
    const std::string_view text = value.text();
    const bool quoted = text.empty() || HasSyntax(text);
    if (quoted) out += '"';
    if (defuse && text.substr(0, 1).find_first_of("=+-@\t\r") == 0) out += '\'';
    for (const char byte : quoted ? text : "")
      out.append(byte == '"' ? 2 : 1, byte);
    out += quoted ? "\"" : text;
  }
  out += '\n';
}

}  // namespace omegasim
