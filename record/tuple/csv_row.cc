#include "record/tuple/csv_row.h"

namespace omegasim {

void AppendCsvRow(std::span<const Value> row, bool defuse, std::string& out) {
  for (const Value& value : row) {
    if (&value != row.data()) out += ',';
    if (value.type != Type::kText) {
      AppendText(value, out);
      continue;
    }
    const std::string_view text = value.text();
    const bool quoted =
        text.empty() || text.find_first_of(",\"\r\n") != std::string_view::npos;
    if (quoted) out += '"';
    if (defuse && text.substr(0, 1).find_first_of("=+-@\t\r") == 0) out += '\'';
    for (const char byte : quoted ? text : "")
      out.append(byte == '"' ? 2 : 1, byte);
    out += quoted ? "\"" : text;
  }
  out += '\n';
}

}  // namespace omegasim
