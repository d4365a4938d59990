#include "record/io/transcoding.h"

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "absl/strings/str_cat.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

class DecodingSource : public ByteSource {
 public:
  DecodingSource(std::unique_ptr<ByteSource> source, std::string encoding,
                 std::string name)
      : source_(std::move(source)),
        encoding_(std::move(encoding)),
        name_(std::move(name)),
        transcoder_(encoding_, "UTF-8") {}

 private:
  absl::Status Produce(std::string& buffer) override {
    constexpr size_t kLongestCharacter = 4;
    ASSIGN_OR_RETURN(const std::string_view in,
                     source_->Peek(kLongestCharacter));
    std::string_view rest = in;
    const size_t before = buffer.size();
    transcoder_.Convert(rest, buffer);
    if (!in.empty() && rest.size() == in.size()) {
      return absl::DataLossError(absl::StrCat(
          name_, ":", line_, ": this is not ", encoding_,
          ", or the file is cut short; name its encoding with --encoding"));
    }
    line_ += std::ranges::count(std::string_view(buffer).substr(before), '\n');
    source_->Consume(in.size() - rest.size());
    return absl::OkStatus();
  }

  std::unique_ptr<ByteSource> source_;
  std::string encoding_;
  std::string name_;
  Transcoder transcoder_;
  uint64_t line_ = 1;
};

class EncodingSink : public ByteSink {
 public:
  EncodingSink(ByteSink& sink, const std::string& encoding)
      : sink_(sink), transcoder_("UTF-8", encoding) {}

  absl::Status Write(std::string_view bytes) override {
    encoded_.clear();
    if (transcoder_.Convert(bytes, encoded_) != Transcoder::Outcome::kDone) {
      return absl::InternalError("the output is not valid UTF-8");
    }
    return sink_.Write(encoded_);
  }
  absl::Status Finish() override { return sink_.Finish(); }

 private:
  ByteSink& sink_;
  Transcoder transcoder_;
  std::string encoded_;
};

}  // namespace

Transcoder::Transcoder(const std::string& from, const std::string& to)
    : state_(iconv_open(to.c_str(), from.c_str())) {}

Transcoder::~Transcoder() {
  if (ok()) iconv_close(state_);
}

bool Transcoder::ok() const { return reinterpret_cast<intptr_t>(state_) != -1; }

Transcoder::Outcome Transcoder::Convert(std::string_view& text,
                                        std::string& out) {
  const size_t before = out.size();
  size_t room = 4 * text.size() + 8;
  out.resize(before + room);
  char* from = const_cast<char*>(text.data());
  char* to = out.data() + before;
  size_t left = text.size();
  Outcome outcome = Outcome::kDone;
  if (left > 0 &&
      iconv(state_, &from, &left, &to, &room) == static_cast<size_t>(-1)) {
    outcome = errno == EINVAL ? Outcome::kIncomplete : Outcome::kInvalid;
  }
  // Some code pages hold a letter back, in case an accent follows.
  iconv(state_, nullptr, nullptr, &to, &room);
  out.resize(out.size() - room);
  text.remove_prefix(text.size() - left);
  return outcome;
}

std::unique_ptr<ByteSource> DecodeToUtf8(std::unique_ptr<ByteSource> source,
                                         const std::string& encoding,
                                         const std::string& name) {
  return std::make_unique<DecodingSource>(std::move(source), encoding, name);
}

std::unique_ptr<ByteSink> EncodeFromUtf8(ByteSink& sink,
                                         const std::string& encoding) {
  return std::make_unique<EncodingSink>(sink, encoding);
}

}  // namespace omegasim
