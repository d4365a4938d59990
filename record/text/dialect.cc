#include "record/text/dialect.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "record/status_macros.h"
#include "record/text/row_cutter.h"
#include "record/values/date.h"
#include "record/values/number.h"

namespace omegasim {
namespace {

constexpr size_t kSampleRows = 200;
constexpr size_t kMaxTitleRows = 50;

struct SampleRow {
  size_t filled() const {
    return std::ranges::count_if(
        cells, [](const std::string& cell) { return !cell.empty(); });
  }

  std::vector<std::string> cells;  // Decoded and trimmed.
  size_t end;                      // Offset after its line end.
};

// The first rows of a file, cut at one delimiter.
struct Sample {
  char delimiter;
  std::vector<SampleRow> rows;
  size_t width = 1;     // The commonest number of cells, if the file has many.
  size_t agreeing = 0;  // Rows of that width, if it is more than 1.
  size_t nonblank = 0;
  std::optional<size_t> named_row;  // Holds the most of the wanted names.
  size_t names_found = 0;
};

bool IsValue(const std::string& cell) {
  Decimal number;
  Instant instant;
  return ParseNumber(cell, DecimalMark::kPoint, number) ||
         ParseNumber(cell, DecimalMark::kComma, number) ||
         ParseDate(cell, DateOrder::kDayFirst, instant) ||
         ParseDate(cell, DateOrder::kMonthFirst, instant);
}

std::vector<SampleRow> CutRows(std::string_view head, const Format& format) {
  RowBatch outline;
  RowCutter::Create(format, {})->Cut(head, outline);
  outline.rows.resize(std::min(outline.rows.size(), kSampleRows));
  FieldDecoder decoder(format);
  std::vector<SampleRow> rows;
  for (const Row& row : outline.rows) {
    std::vector<int> all(std::min<size_t>(row.field_count, kMaxColumns + 1));
    std::iota(all.begin(), all.end(), 0);
    RowBatch batch;
    RowCutter::Create(format, all)->Cut(row.bytes, batch);
    SampleRow& sampled = rows.emplace_back();
    sampled.end = row.bytes.data() + row.bytes.size() - head.data();
    for (const int column : all) {
      sampled.cells.emplace_back(
          TrimPadding(decoder.Value(batch.fields[column])));
    }
    if (all.size() > kMaxColumns) break;
  }
  return rows;
}

void FindNames(const std::vector<std::string>& names, Sample& sample) {
  std::pair<size_t, bool> best = {0, true};
  for (size_t i = 0; i < std::min(sample.rows.size(), kMaxTitleRows + 1); ++i) {
    const SampleRow& row = sample.rows[i];
    const size_t found = std::ranges::count_if(names, [&](const auto& name) {
      return std::ranges::any_of(
          row.cells, [&](const auto& cell) { return SameName(cell, name); });
    });
    // A lone cell may be a title that happens to be the name of a column.
    if (const std::pair score(found, row.filled() > 1); score > best) {
      best = score;
      sample.named_row = i;
      sample.names_found = found;
    }
  }
}

Sample TakeSample(std::string_view head, Format format, char delimiter,
                  const DialectHints& hints) {
  format.delimiter = delimiter;
  Sample sample;
  sample.delimiter = delimiter;
  sample.rows = CutRows(head, format);
  std::map<size_t, size_t> widths;
  for (const SampleRow& row : sample.rows) {
    if (row.filled() == 0 && row.cells.size() == 1) continue;
    ++sample.nonblank;
    if (row.cells.size() > 1) ++widths[row.cells.size()];
  }
  for (const auto& [width, count] : widths) {
    if (count < sample.agreeing) continue;
    sample.width = width;
    sample.agreeing = count;
  }
  if (hints.header != false) FindNames(hints.column_names, sample);
  return sample;
}

// Whether every comma in `text` stands between two digits.
bool OnlyDecimalCommas(std::string_view text) {
  for (size_t i = text.find(','); i != std::string_view::npos;
       i = text.find(',', i + 1)) {
    if (i == 0 || i + 1 == text.size() || !absl::ascii_isdigit(text[i - 1]) ||
        !absl::ascii_isdigit(text[i + 1])) {
      return false;
    }
  }
  return true;
}

// Whether the delimiter looks like one, and not like a character of the values.
bool Divides(const Sample& sample) {
  if (sample.named_row) return sample.rows[*sample.named_row].cells.size() > 1;
  return sample.agreeing > 0 && (sample.agreeing * 2 >= sample.nonblank ||
                                 sample.rows[0].cells.size() > 1);
}

absl::StatusOr<Sample> ChooseDelimiter(std::string_view head,
                                       const Format& format,
                                       const DialectHints& hints) {
  if (hints.delimiter) return TakeSample(head, format, *hints.delimiter, hints);
  std::vector<Sample> samples;
  for (const char delimiter : {',', '\t', ';', '|'}) {
    samples.push_back(TakeSample(head, format, delimiter, hints));
  }
  const auto rank = [decimals = OnlyDecimalCommas(head)](const Sample& s) {
    // A file of one column gets the delimiter that cuts it least.
    const auto agreeing = static_cast<int64_t>(s.agreeing);
    return std::tuple(s.names_found, Divides(s),
                      Divides(s) ? agreeing : -agreeing,
                      Divides(s) && (s.delimiter != ',' || !decimals),
                      Divides(s) && s.delimiter == '\t');
  };
  std::ranges::stable_sort(samples, std::greater(), rank);
  if (Divides(samples[0]) && rank(samples[0]) == rank(samples[1])) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "both '%c' and '%c' divide the rows evenly; say which with --delimiter",
        samples[0].delimiter, samples[1].delimiter));
  }
  return std::move(samples[0]);
}

// True or false if the values below row `first` show it to be a header or data.
std::optional<bool> JudgeHeader(const std::vector<SampleRow>& rows,
                                size_t first) {
  std::optional<bool> header;
  for (size_t column = 0; column < rows[first].cells.size(); ++column) {
    const std::string& top = rows[first].cells[column];
    if (top.empty()) continue;
    size_t filled = 0;
    size_t values = 0;
    for (size_t i = first + 1; i < rows.size(); ++i) {
      if (column >= rows[i].cells.size()) continue;
      filled += rows[i].cells[column].empty() ? 0 : 1;
      values += IsValue(rows[i].cells[column]) ? 1 : 0;
    }
    if (IsValue(top)) {
      header = false;
    } else if (values > 0 && values == filled) {
      return true;
    }
  }
  return header;
}

size_t CountTitleRows(const Sample& sample) {
  const std::vector<SampleRow>& rows = sample.rows;
  const auto could_be_title = [&](size_t i) {
    const SampleRow& row = rows[i];
    if (row.filled() == 0) return true;
    if (!Divides(sample) || IsValue(row.cells[0])) return false;
    if (row.cells.size() == 1) return true;
    // Spreadsheets pad a title with empty cells; "Sales, 2024" has a comma.
    const bool set_apart = i + 1 < rows.size() && rows[i + 1].filled() == 0;
    if (row.filled() == 1 && !row.cells[0].empty()) return true;
    return row.filled() * 2 <= sample.width || set_apart;
  };
  size_t blank = 0;
  while (blank < rows.size() && rows[blank].filled() == 0) ++blank;
  size_t titles = blank;
  while (titles < std::min(rows.size(), kMaxTitleRows) &&
         could_be_title(titles)) {
    ++titles;
  }
  // Rows are titles only if a header follows them.
  const bool headed =
      titles < rows.size() &&
      std::ranges::none_of(rows[titles].cells, IsValue) &&
      (JudgeHeader(rows, titles) == true ||
       std::all_of(
           rows.begin(), rows.begin() + static_cast<ptrdiff_t>(titles),
           [&](const SampleRow& row) { return row.filled() < sample.width; }));
  return headed ? titles : (blank < rows.size() ? blank : 0);
}

// The first line, if it is Excel's "sep=;", with its line end.
std::string_view SepLine(std::string_view head, char terminator) {
  const std::string_view line = head.substr(0, head.find(terminator) + 1);
  const size_t quotes = line.starts_with('"') ? 2 : 0;
  const size_t end = line.ends_with("\r\n") ? 2 : 1;
  return line.size() == 5 + quotes + end &&
                 SameName(line.substr(quotes / 2, 4), "sep=")
             ? line
             : "";
}

}  // namespace

bool SameName(std::string_view a, std::string_view b) {
  return ToLower(TrimPadding(a)) == ToLower(TrimPadding(b));
}

std::string DetectLineEnd(std::string_view head) {
  // Breaks inside quoted fields may be of another kind than the rows' own.
  std::map<std::string_view, size_t> counts;
  bool quoted = false;
  for (size_t i = 0; i < head.size(); ++i) {
    if (head[i] == '"') {
      quoted = !quoted && (i == 0 || absl::ascii_ispunct(head[i - 1]) ||
                           absl::ascii_iscntrl(head[i - 1]));
    } else if (!quoted && head.substr(i).starts_with("\r\n")) {
      ++counts[head.substr(i++, 2)];
    } else if (!quoted && (head[i] == '\r' || head[i] == '\n')) {
      ++counts[head.substr(i, 1)];
    }
  }
  if (counts["\r\n"] > counts["\n"]) return "\r\n";
  return counts["\n"] == 0 && counts["\r"] > 0 ? "\r" : "\n";
}

absl::StatusOr<Dialect> DetectDialect(std::string_view head, Format format,
                                      const DialectHints& hints) {
  format.kind = Format::Kind::kDelimited;
  format.null_texts.clear();
  DialectHints known = hints;
  const std::string_view sep_line = SepLine(head, format.terminator);
  if (!sep_line.empty() && !known.delimiter) {
    known.delimiter = sep_line[sep_line.find('=') + 1];
  }
  head.remove_prefix(sep_line.size());
  ASSIGN_OR_RETURN(const Sample sample, ChooseDelimiter(head, format, known));
  const std::vector<SampleRow>& rows = sample.rows;

  Dialect dialect;
  dialect.delimiter = sample.delimiter;
  dialect.preamble_bytes = sep_line.size();
  if (hints.title_rows) {
    dialect.title_rows = *hints.title_rows;
  } else if (hints.header != false) {
    dialect.title_rows =
        sample.named_row ? *sample.named_row : CountTitleRows(sample);
  }
  if (rows.empty()) return dialect;
  const size_t first = dialect.title_rows;
  if (first >= rows.size()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "--title-rows is %d, but must be below %d here", first, rows.size()));
  }
  if (std::ranges::any_of(rows, [](const SampleRow& row) {
        return row.cells.size() > kMaxColumns;
      })) {
    return absl::OutOfRangeError(absl::StrFormat(
        "a row has more columns than the limit of %d", kMaxColumns));
  }
  std::optional<bool> header = hints.header;
  if (!header) header = sample.named_row ? true : JudgeHeader(rows, first);
  dialect.header = header.value_or(true);
  dialect.header_assumed = !header;
  if (dialect.header) dialect.names = rows[first].cells;
  dialect.columns = dialect.header ? dialect.names.size() : sample.width;
  if (const size_t above = first + (dialect.header ? 1 : 0); above > 0) {
    dialect.preamble_bytes += rows[above - 1].end;
  }
  return dialect;
}

}  // namespace omegasim
