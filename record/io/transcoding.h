// Conversion between encodings. UTF-16 files are read as UTF-8 and written
// back as UTF-16, which loses nothing and lets one scanner serve all files.
#pragma once

#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>

#include "record/io/byte_stream.h"

namespace omegasim {

// An iconv conversion.
class Transcoder {
 public:
  enum class Outcome { kDone, kIncomplete, kInvalid };

  Transcoder(const std::string& from, const std::string& to);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  // Whether both encodings are known.
  bool ok() const;

  // Appends the conversion of `text` to `out`, and leaves in `text` what
  // could not be converted.
  Outcome Convert(std::string_view& text, std::string& out);

 private:
  iconv_t state_;
};

// `source`, which is in `encoding`, as UTF-8. Errors start with `name`.
std::unique_ptr<ByteSource> DecodeToUtf8(std::unique_ptr<ByteSource> source,
                                         const std::string& encoding,
                                         const std::string& name);

// Takes UTF-8, in whole characters, and writes `encoding` to `sink`.
std::unique_ptr<ByteSink> EncodeFromUtf8(ByteSink& sink,
                                         const std::string& encoding);

}  // namespace omegasim
