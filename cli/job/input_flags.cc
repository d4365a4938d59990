#include "cli/job/input_flags.h"

#include <algorithm>
#include <cstdlib>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "proto/machine.pb.h"
#include "proto/text_file.h"
#include "record/frame.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

absl::StatusOr<Layout> ReadLayout(const std::string& path) {
  v1::Layout file;
  RETURN_IF_ERROR(ReadTextFile(path, file));
  Layout layout;
  size_t next = 0;
  for (const v1::Layout::Field& given : file.fields()) {
    auto field = FixedField(
        given.name(), given.has_offset() ? given.offset() : next,
        given.length(),
        given.type().empty() ? "text" : absl::AsciiStrToLower(given.type()),
        file.record_bytes() > 0 ? file.record_bytes() : kMaxRecordBytes);
    if (!field.ok()) {
      return absl::InvalidArgumentError(path + ": " +
                                        std::string(field.status().message()));
    }
    if (std::abs(given.scale()) > 38) {
      return absl::InvalidArgumentError(path + ": field " +
                                        Quoted(given.name()) +
                                        ": the scale must be within ±38");
    }
    field->scale = given.scale();
    next = field->offset + field->length;
    layout.record_bytes = std::max(layout.record_bytes, next);
    layout.fields.push_back(*std::move(field));
  }
  if (layout.fields.empty()) {
    return absl::InvalidArgumentError(path + ": the layout has no fields");
  }
  if (file.record_bytes() > 0) layout.record_bytes = file.record_bytes();
  return layout;
}

absl::StatusOr<char> ParseDelimiter(const std::string& text) {
  const std::map<std::string, char> names = {{"tab", '\t'},  {"\\t", '\t'},
                                             {"comma", ','}, {"semicolon", ';'},
                                             {"pipe", '|'},  {"space", ' '}};
  if (const auto named = names.find(text); named != names.end()) {
    return named->second;
  }
  if (text.size() == 1 && absl::ascii_isascii(text[0]) &&
      text.find_first_of("\"\r\n") == std::string::npos) {
    return text[0];
  }
  return absl::InvalidArgumentError(
      "--delimiter is " + Quoted(text) +
      ", but must be \"tab\" or one ASCII character, and no quote or line end");
}

// Reads the value of an option that has two.
template <typename Choice>
absl::StatusOr<std::optional<Choice>> ParseEither(const std::string& option,
                                                  const std::string& text,
                                                  const std::string& first,
                                                  const std::string& second) {
  if (text.empty()) return std::nullopt;
  if (text == first || text == second) return Choice(text == first ? 0 : 1);
  return absl::InvalidArgumentError(option + " is " + Quoted(text) +
                                    ", but must be " + first + " or " + second);
}

}  // namespace

std::string DefaultTempDir() {
  const char* directory = getenv("TMPDIR");
  return directory != nullptr && *directory != '\0' ? directory : "/tmp";
}

void InputFlags::AddTo(Command& command) {
  command.Group("Input (detected unless given)");
  command.Text("--format", "NAME", format, "csv, tsv, lines, gensort or fixed");
  command.Count("--record-bytes", record_bytes, 1, kMaxRecordBytes,
                "The length of fixed records");
  command.Text("--layout", "FILE.txtpb", layout, "The fields of fixed records");
  command.Text("--delimiter", "CHAR", delimiter, "One character, or tab");
  command.Text("--encoding", "NAME", encoding,
               "utf-8, utf-16, windows-1252, cp932, ...");
  command.Flag("--header", header, "The first row names the columns");
  command.Flag("--no-header", no_header, "The first row is data");
  command.Count("--title-rows", title_rows, 0, 199,
                "Rows above the header, which stay on top");
  command.Texts("--null", "TEXT", null_texts, "A value that counts as empty");
  command.Text("--date-order", "dmy|mdy", date_order, "How to read 1/2/2024");
  command.Text("--decimal", "point|comma", decimal, "How to read 1,234");
  command.Group("Host");
  command.Text("--temp-dir", "DIR", temp_dir, "For spilled and piped data");
}

std::string InputFlags::Describe() const {
  return absl::StrJoin(
      std::tuple(format, record_bytes.value_or(0), layout, delimiter, encoding,
                 header, no_header, title_rows.value_or(-1),
                 absl::StrJoin(null_texts, "\n"), date_order, decimal),
      "|");
}

absl::StatusOr<InputOptions> InputFlags::Options(
    const std::vector<std::string>& keys) const {
  InputOptions options = {.format = format,
                          .encoding = encoding,
                          .null_texts = null_texts,
                          .wants_columns = !keys.empty(),
                          .temp_dir = temp_dir};
  if (!layout.empty()) {
    ASSIGN_OR_RETURN(options.layout, ReadLayout(layout));
  }
  if (record_bytes && *record_bytes < options.layout.record_bytes) {
    return absl::InvalidArgumentError("--record-bytes is less than " + layout +
                                      " needs");
  }
  if (record_bytes) options.layout.record_bytes = *record_bytes;
  if (!delimiter.empty()) {
    ASSIGN_OR_RETURN(options.dialect.delimiter, ParseDelimiter(delimiter));
  }
  if (header && no_header) {
    return absl::InvalidArgumentError("give --header or --no-header, not both");
  }
  if (header || no_header) options.dialect.header = header;
  options.dialect.title_rows = title_rows;
  for (const std::string& key : keys) {
    const std::string column = KeyColumn(key);
    // A small number is a column's place; a year may well be its name.
    if (column.size() > 3 ||
        !std::ranges::all_of(column, absl::ascii_isdigit)) {
      options.dialect.column_names.push_back(column);
    }
  }
  ASSIGN_OR_RETURN(
      options.values.order,
      ParseEither<DateOrder>("--date-order", date_order, "dmy", "mdy"));
  ASSIGN_OR_RETURN(
      options.values.mark,
      ParseEither<DecimalMark>("--decimal", decimal, "point", "comma"));
  return options;
}

}  // namespace omegasim
