// How a Dataset settles the one encoding of all its files.

#include "absl/strings/str_format.h"
#include "record/input/dataset.h"
#include "record/status_macros.h"
#include "record/text/encoding.h"

namespace omegasim {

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

absl::Status Dataset::NoteHead(const std::string& name, const Head& head) {
  Utf8Evidence evidence;
  evidence.Note(head.text);
  if (!head.bom.empty() || evidence.favours_utf8()) return NoteUtf8(name);
  // A byte or two in a row of data are left to the survey of the whole file.
  const bool telling =
      head.whole || evidence.stray_bytes > 2 ||
      Utf8Prefix(head.text) < head.text.find(head.line_end.back());
  return evidence.stray_bytes > 0 && telling ? NoteForeign(name, head.text)
                                             : absl::OkStatus();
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

absl::Status Dataset::SettleEncoding(const std::vector<Chunk>& chunks,
                                     const std::vector<ChunkSurvey>& surveys) {
  std::vector<Utf8Evidence> files(input_.files.size());
  for (size_t i = 0; i < chunks.size(); ++i) {
    files[chunks[i].file].characters += surveys[i].evidence.characters;
    files[chunks[i].file].stray_bytes += surveys[i].evidence.stray_bytes;
  }
  std::optional<Place> stray;
  for (size_t i = 0; i < chunks.size(); ++i) {
    const std::string& name = input_.files[chunks[i].file].name;
    const bool utf8 = files[chunks[i].file].favours_utf8();
    if (utf8) RETURN_IF_ERROR(NoteUtf8(name));
    if (surveys[i].foreign_lines.empty()) continue;
    if (!utf8) RETURN_IF_ERROR(NoteForeign(name, surveys[i].foreign_lines));
    if (!stray) stray = {chunks[i].file, surveys[i].foreign_offset};
  }
  if (!stray || !input_.format.code_page.empty()) return absl::OkStatus();
  input_.format.code_page = kUtf8WithStrays;
  warnings_.push_back(Locate(input_, *stray) +
                      ": not valid UTF-8; such bytes are read as Windows-1252; "
                      "pass --encoding if the whole file is in a code page");
  return absl::OkStatus();
}

}  // namespace omegasim
