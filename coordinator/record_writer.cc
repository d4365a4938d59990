#include "coordinator/record_writer.h"

#include <algorithm>
#include <utility>

#include "record/status_macros.h"

namespace omegasim {

RecordWriter::RecordWriter(OutputParts parts, Options options,
                           Progress& progress)
    : parts_(std::move(parts)),
      options_(std::move(options)),
      plain_(!options_.unique && options_.keys_in_front.empty() &&
             options_.listing == nullptr && !options_.ranks),
      progress_(progress) {
  std::ranges::sort(options_.keys_in_front, {}, &Field::offset);
  size_t start = 0;
  for (const Field& key : options_.keys_in_front) {
    if (key.offset > start) rest_.emplace_back(start, key.offset - start);
    start = std::max(start, key.offset + key.length);
  }
  rest_.emplace_back(start, std::string_view::npos);
}

absl::Status RecordWriter::StartPart(int module) {
  if (sink_ != nullptr) {
    if (!options_.split) return absl::OkStatus();
    RETURN_IF_ERROR(Flush());
  }
  ASSIGN_OR_RETURN(sink_, parts_(module));
  return absl::OkStatus();
}

bool RecordWriter::AddSpecial(Frame frame) {
  if (options_.listing != nullptr) {
    options_.listing->add_output(frame.position());
    options_.listing->add_labels(std::string(frame.record().substr(0, 60)));
  }
  if (options_.ranks) in_order_ &= encoder_.Add(frame, buffer_);
  if (options_.unique) {
    if (records_taken() > 0 && frame.key() == last_key_) {
      ++dropped_;
      return ++pending_ < kBufferBytes && buffer_.size() < kBufferBytes;
    }
    last_key_ = frame.key();
  }
  ++pending_;
  if (options_.ranks) return buffer_.size() < kBufferBytes;
  if (!options_.keys_in_front.empty()) buffer_.append(frame.key());
  for (const auto& [offset, length] : rest_) {
    buffer_.append(frame.record().substr(offset, length));
  }
  return buffer_.size() < kBufferBytes;
}

absl::Status RecordWriter::Flush() {
  if (!in_order_) return absl::DataLossError("the output is out of order");
  RETURN_IF_ERROR(sink_->Write(buffer_));
  buffer_.clear();
  taken_ += pending_;
  return progress_.Advance(std::exchange(pending_, 0));
}

}  // namespace omegasim
