#include "record/input/dataset.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "record/frame.h"
#include "record/input/file_kind.h"
#include "record/input/format_choice.h"
#include "record/status_macros.h"
#include "record/text/encoding.h"

namespace omegasim {
namespace {

constexpr size_t kHeadBytes = 64 << 10;

// The start of a file: kHeadBytes or, for the sake of long rows, more. At the
// end of the file, a missing line end is supplied.
struct Head {
  std::string bom;
  std::string text;
  std::string line_end;
};

absl::StatusOr<Head> ReadHead(InputSource& source, Format format) {
  for (size_t want = kHeadBytes;; want *= 2) {
    ASSIGN_OR_RETURN(std::string_view bytes, source.bytes().Peek(want));
    const bool whole = bytes.size() < want;
    bytes = bytes.substr(0, want);
    Head head;
    if (bytes.starts_with(kUtf8Bom)) head.bom = kUtf8Bom;
    head.text = bytes.substr(head.bom.size());
    head.line_end = DetectLineEnd(head.text);
    format.terminator = head.line_end.back();
    if (whole && !head.text.empty() && head.text.back() != format.terminator) {
      head.text += head.line_end;
    }
    RowCounter counter(format);
    RowCount count;
    counter.Look(head.text);
    counter.Advance(0, count);
    if (whole || count.rows >= 4 || want >= kMaxRecordBytes) {
      head.text.resize(head.text.rfind(format.terminator) + 1);
      return head;
    }
  }
}

absl::Status Refuse(const std::string& name, const std::string& why) {
  return absl::FailedPreconditionError(name + ": " + why);
}

std::string DelimiterName(char delimiter) {
  constexpr std::array<std::pair<char, const char*>, 4> kNames = {
      {{',', "comma"}, {';', "semicolon"}, {'\t', "tab"}, {'|', "pipe"}}};
  for (const auto& [character, name] : kNames) {
    if (character == delimiter) return name;
  }
  return Quoted({&delimiter, 1});
}

}  // namespace

absl::StatusOr<std::vector<ChunkSurvey>> SurveyHere(
    const Input& input, const std::vector<Chunk>& chunks) {
  std::vector<ChunkSurvey> surveys;
  for (const Chunk& chunk : chunks) {
    ASSIGN_OR_RETURN(surveys.emplace_back(), SurveyChunk(input, chunk));
  }
  return surveys;
}

Dataset::Dataset(InputOptions options)
    : options_(std::move(options)), spool_(options_.temp_dir) {
  input_.format.null_texts = options_.null_texts;
}

absl::StatusOr<std::unique_ptr<Dataset>> Dataset::Open(
    std::vector<std::string> paths, InputOptions options) {
  if (!options.encoding.empty()) {
    ASSIGN_OR_RETURN(options.encoding, CanonicalEncoding(options.encoding));
  }
  std::unique_ptr<Dataset> dataset(new Dataset(std::move(options)));
  if (const std::string& encoding = dataset->options_.encoding;
      !encoding.starts_with("UTF")) {
    dataset->input_.format.code_page = encoding;
  }
  if (paths.empty()) paths.emplace_back("-");
  for (const std::string& path : paths) RETURN_IF_ERROR(dataset->Add(path));
  return dataset;
}

absl::Status Dataset::Add(const std::string& path) {
  ASSIGN_OR_RETURN(const auto source, InputSource::Open(path));
  if (compression_.empty()) compression_ = source->compression();
  ASSIGN_OR_RETURN(std::string_view head, source->bytes().Peek(kHeadBytes));
  head = head.substr(0, kHeadBytes);
  if (first_name_.empty()) {
    ASSIGN_OR_RETURN(format_name_,
                     ChooseFormat(path, head, options_, input_.format));
  }
  const Format::Kind kind = input_.format.kind;
  if (head.empty()) return Keep(*source, "", "\n");
  if (kind != Format::Kind::kFixed && options_.format != "lines") {
    const std::string_view foreign = ForeignFileKind(head);
    if (!foreign.empty()) {
      return Refuse(source->name(),
                    absl::StrFormat("this is %s, not text that omegasim "
                                    "reads; unpack it or save it as CSV",
                                    foreign));
    }
    if (kind == Format::Kind::kDelimited && options_.encoding.empty() &&
        LooksBinary(head) && DetectUtf16(head).empty()) {
      return Refuse(source->name(),
                    "this is binary data, not delimited text; pass "
                    "--record-bytes for fixed records, or --encoding if it is "
                    "text after all");
    }
  }
  if (kind == Format::Kind::kFixed) {
    input_.format.code_page.clear();  // Its fields have types of their own.
    RETURN_IF_ERROR(Keep(*source, "", ""));
  } else {
    RETURN_IF_ERROR(DecodeUtf16(*source, head));
    RETURN_IF_ERROR(kind == Format::Kind::kLines ? AddLines(*source)
                                                 : AddDelimited(*source));
  }
  if (first_name_.empty()) first_name_ = source->name();
  return absl::OkStatus();
}

absl::Status Dataset::DecodeUtf16(InputSource& source, std::string_view head) {
  std::string encoding = options_.encoding;
  // Lines are bytes unless the file itself says otherwise.
  const bool marked =
      head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff");
  const bool delimited = input_.format.kind == Format::Kind::kDelimited;
  if (encoding == "UTF-16") {
    encoding = DetectUtf16(head) == "UTF-16BE" ? "UTF-16BE" : "UTF-16LE";
  } else if (encoding.empty() &&
             (delimited || (marked && head.find('\0') != std::string::npos))) {
    encoding = DetectUtf16(head);
  }
  if (!encoding.starts_with("UTF-16")) encoding.clear();
  if (!first_name_.empty() && encoding != utf16_) {
    return Refuse(source.name(), "its encoding differs from that of " +
                                     first_name_ + "; convert one of them");
  }
  utf16_ = encoding;
  if (!utf16_.empty()) source.DecodeFrom(utf16_);
  return absl::OkStatus();
}

absl::Status Dataset::AddLines(InputSource& source) {
  if (utf16_.empty()) return Keep(source, "", "\n");
  ASSIGN_OR_RETURN(const Head head, ReadHead(source, input_.format));
  return Keep(source, head.bom, head.line_end == "\r\n" ? "\r\n" : "\n");
}

absl::Status Dataset::AddDelimited(InputSource& source) {
  Format& format = input_.format;
  ASSIGN_OR_RETURN(const Head head, ReadHead(source, format));
  if (!head.bom.empty() || Utf8Prefix(head.text) > AsciiPrefix(head.text)) {
    // One pair of foreign bytes may be valid UTF-8 by chance; a line is not.
    const size_t line =
        head.text.find(head.line_end.back(), AsciiPrefix(head.text));
    if (!head.bom.empty() || Utf8Prefix(head.text) >= line) {
      RETURN_IF_ERROR(NoteUtf8(source.name()));
    }
  }
  if (Utf8Prefix(head.text) < head.text.size()) {
    RETURN_IF_ERROR(NoteForeign(source.name(), head.text));
  }

  const bool first = format.columns == 0;
  DialectHints hints = options_.dialect;
  if (format_name_ == "tsv" && !hints.delimiter) hints.delimiter = '\t';
  if (!first) hints.header = dialect_.header;
  Format own = format;
  own.terminator = head.line_end.back();
  auto dialect = DetectDialect(head.text, own, hints);
  if (!dialect.ok()) {
    return {dialect.status().code(),
            source.name() + ": " + std::string(dialect.status().message())};
  }
  if (first) {
    dialect_ = *dialect;
    format.delimiter = dialect->delimiter;
    format.terminator = own.terminator;
    format.columns = dialect->columns;
    const auto mentioned = [&](const std::string& name) {
      return options_.mentions && options_.mentions(name);
    };
    if (dialect->header_assumed &&
        std::ranges::none_of(dialect->names, mentioned)) {
      warnings_.push_back(source.name() +
                          ": took the first row for a header; say so with "
                          "--header, or pass --no-header");
    }
  } else if (dialect->columns > 0) {
    RETURN_IF_ERROR(CheckAgainstFirst(source.name(), *dialect, own.terminator));
  }
  return Keep(source, head.bom + head.text.substr(0, dialect->preamble_bytes),
              head.line_end);
}

absl::Status Dataset::CheckAgainstFirst(const std::string& name,
                                        const Dialect& dialect,
                                        char terminator) const {
  if (terminator != input_.format.terminator ||
      (dialect.columns > 1 && dialect.delimiter != dialect_.delimiter)) {
    return Refuse(name, "its delimiter or line ends differ from those of " +
                            first_name_ + "; convert one of them");
  }
  if (std::ranges::equal(dialect.names, dialect_.names, SameName)) {
    return absl::OkStatus();
  }
  return Refuse(
      name, absl::StrFormat(
                "its header %s differs from %s in %s, and rows are never "
                "rewritten; give both the same columns in the same order, or "
                "pass --no-header if these rows are data",
                Quoted(absl::StrJoin(dialect.names, ",")),
                Quoted(absl::StrJoin(dialect_.names, ",")), first_name_));
}

absl::Status Dataset::Keep(InputSource& source, std::string preamble,
                           const std::string& line_end) {
  ASSIGN_OR_RETURN(InputFile file, spool_.Keep(source, input_.format));
  file.begin = std::min(file.origin + preamble.size(), file.end);
  const bool first = first_name_.empty() || preamble_.size() <= kUtf8Bom.size();
  if (first_name_.empty()) line_end_ = line_end;
  file.line_end = line_end;
  if (first && preamble.size() > preamble_.size()) {
    preamble_ = std::move(preamble);
  }
  input_.files.push_back(std::move(file));
  return absl::OkStatus();
}

absl::Status Dataset::NoteUtf8(const std::string& name) {
  if (!options_.encoding.empty()) return absl::OkStatus();
  if (encoding_witness_.empty()) encoding_witness_ = name;
  if (input_.format.code_page.empty() || encoding_witness_ == name) {
    return absl::OkStatus();
  }
  return Refuse(name, "it is UTF-8 but " + encoding_witness_ +
                          " is not; convert one of them, or pass --encoding");
}

absl::Status Dataset::NoteForeign(const std::string& name,
                                  std::string_view lines) {
  std::string& code_page = input_.format.code_page;
  if (!options_.encoding.empty() || !code_page.empty() ||
      encoding_witness_ == name) {
    return absl::OkStatus();
  }
  if (!encoding_witness_.empty()) {
    return Refuse(name, "it is not UTF-8 but " + encoding_witness_ +
                            " is; convert one of them, or pass --encoding");
  }
  encoding_witness_ = name;
  code_page = GuessCodePage(lines);
  warnings_.push_back(
      absl::StrFormat("%s: not UTF-8; read as %s, which is a guess; pass "
                      "--encoding to settle it",
                      name, code_page));
  return absl::OkStatus();
}

absl::StatusOr<RowIndex> Dataset::Index(int modules, const Surveyor& surveyor) {
  // A module rereads half a chunk, on average, to find its first row.
  const std::vector<Chunk> chunks = CutIntoChunks(
      input_,
      std::max<uint64_t>(input_.bytes() / std::max(256, 8 * modules), 4096));
  ASSIGN_OR_RETURN(std::vector<ChunkSurvey> surveys, surveyor(input_, chunks));
  bool warned = false;
  for (size_t i = 0; i < chunks.size(); ++i) {
    const std::string& name = input_.files[chunks[i].file].name;
    if (surveys[i].has_utf8) RETURN_IF_ERROR(NoteUtf8(name));
    if (surveys[i].foreign_lines.empty()) continue;
    RETURN_IF_ERROR(NoteForeign(name, surveys[i].foreign_lines));
    if (input_.format.code_page.empty() && !std::exchange(warned, true)) {
      warnings_.push_back(
          Locate(input_, {chunks[i].file, surveys[i].foreign_offset}) +
          ": not valid UTF-8; such bytes are kept, and ordered by value; pass "
          "--encoding if the file is in a code page");
    }
  }
  // Halves of characters that were taken for delimiters may have opened quotes.
  if (!input_.format.code_page.empty() && input_.format.delimiter >= 0x40 &&
      options_.encoding.empty()) {
    ASSIGN_OR_RETURN(surveys, surveyor(input_, chunks));
  }
  return RowIndex::Build(input_, chunks, surveys);
}

absl::StatusOr<std::vector<Field>> Dataset::ResolveKeys(
    const std::vector<std::string>& keys) const {
  auto fields = omegasim::ResolveKeys(keys, default_key(), input_.format,
                                      dialect_.names, options_.layout);
  if (fields.ok()) return fields;
  return absl::InvalidArgumentError(
      (first_name_.empty() ? input_.files[0].name : first_name_) + ": " +
      std::string(fields.status().message()));
}

InputOptions Dataset::OptionsAsDetected() const {
  InputOptions options = options_;
  options.format = format_name_;
  options.encoding = utf16_.empty() ? input_.format.code_page : utf16_;
  if (input_.format.kind == Format::Kind::kDelimited) {
    if (options.encoding.empty()) options.encoding = "UTF-8";
    options.dialect = {dialect_.delimiter, dialect_.header,
                       dialect_.title_rows};
  }
  return options;
}

std::string Dataset::Describe() const {
  const Format& format = input_.format;
  std::vector<std::string> parts = {format_name_};
  if (!compression_.empty()) parts.push_back(compression_);
  const std::string encoding = utf16_.empty() ? format.code_page : utf16_;
  if (format.kind == Format::Kind::kFixed) {
    parts.push_back(absl::StrFormat("%d bytes a record", format.record_bytes));
  } else if (format.kind == Format::Kind::kDelimited || !encoding.empty()) {
    parts.push_back((encoding.empty() ? "UTF-8" : encoding) +
                    (preamble_.starts_with(kUtf8Bom) ? " with BOM" : ""));
  }
  if (format.kind == Format::Kind::kDelimited) {
    parts.push_back(format.columns == 1 ? "one column"
                                        : DelimiterName(format.delimiter));
    parts.emplace_back(line_end_ == "\n" ? "LF"
                                         : (line_end_ == "\r" ? "CR" : "CRLF"));
    if (dialect_.title_rows > 0) {
      parts.push_back(absl::StrFormat("title rows: %d", dialect_.title_rows));
    }
    parts.emplace_back(dialect_.header ? "header" : "no header");
  }
  return absl::StrJoin(parts, ", ");
}

}  // namespace omegasim
