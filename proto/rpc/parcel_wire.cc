#include "proto/rpc/parcel_wire.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include <array>
#include <memory>
#include <vector>

#include "proto/exchange.pb.h"

namespace omegasim {
namespace {

using Wire = google::protobuf::internal::WireFormatLite;

constexpr uint32_t kNodeTag =
    Wire::MakeTag(v1::Parcel::kNodeFieldNumber, Wire::WIRETYPE_VARINT);
constexpr uint32_t kModulesTag = Wire::MakeTag(v1::Parcel::kModulesFieldNumber,
                                               Wire::WIRETYPE_LENGTH_DELIMITED);
constexpr uint32_t kFramesTag = Wire::MakeTag(v1::Parcel::kFramesFieldNumber,
                                              Wire::WIRETYPE_LENGTH_DELIMITED);

// All that comes before the bytes of the frames.
std::string EnvelopeOf(const Parcel& parcel) {
  using google::protobuf::io::CodedOutputStream;
  v1::Parcel fields;
  fields.set_node(parcel.node);
  fields.set_modules(parcel.modules);
  std::array<uint8_t, 16> head = {};
  uint8_t* end = CodedOutputStream::WriteVarint64ToArray(
      parcel.frames.size(),
      CodedOutputStream::WriteTagToArray(kFramesTag, head.data()));
  return fields.SerializeAsString().append(head.data(), end);
}

absl::Cord SharedWith(const grpc::ByteBuffer& buffer) {
  std::vector<grpc::Slice> slices;
  absl::Cord bytes;
  if (!buffer.Dump(&slices).ok()) return bytes;
  for (grpc::Slice& slice : slices) {
    // A short slice holds its bytes in itself, so it must stay where it is.
    auto kept = std::make_shared<grpc::Slice>(std::move(slice));
    bytes.Append(absl::MakeCordFromExternal(
        {reinterpret_cast<const char*>(kept->begin()), kept->size()},
        [kept] {}));
  }
  return bytes;
}

bool ReadParcel(grpc::ByteBuffer& buffer, Parcel& parcel) {
  parcel = {};
  grpc::ProtoBufferReader reader(&buffer);
  google::protobuf::io::CodedInputStream in(&reader);
  bool sound = true;
  for (uint32_t tag = 0; sound && (tag = in.ReadTag()) != 0;) {
    if (tag == kNodeTag) {
      sound = in.ReadVarint32(&parcel.node);
    } else if (tag == kModulesTag) {
      sound = Wire::ReadBytes(&in, &parcel.modules);
    } else if (tag == kFramesTag) {
      int size = 0;
      sound = in.ReadVarintSizeAsInt(&size);
      parcel.frames = SharedWith(buffer).Subcord(in.CurrentPosition(), size);
      sound = sound && in.Skip(size);
    } else {
      sound = Wire::SkipField(&in, tag);
    }
  }
  return sound && in.ConsumedEntireMessage();
}

}  // namespace
}  // namespace omegasim

grpc::Status grpc::SerializationTraits<omegasim::Parcel>::Serialize(
    const omegasim::Parcel& parcel, ByteBuffer* buffer, bool* own_buffer) {
  std::vector<Slice> slices = {Slice(omegasim::EnvelopeOf(parcel))};
  // Each slice keeps the frames alive: gRPC may hold it after the write.
  const auto frames = std::make_shared<const absl::Cord>(parcel.frames);
  using Share = std::shared_ptr<const absl::Cord>;
  for (const absl::string_view chunk : frames->Chunks()) {
    slices.emplace_back(
        const_cast<char*>(chunk.data()), chunk.size(),
        [](void* share) { delete static_cast<Share*>(share); },
        new Share(frames));
  }
  *own_buffer = true;
  ByteBuffer(slices.data(), slices.size()).Swap(buffer);
  return Status::OK;
}

grpc::Status grpc::SerializationTraits<omegasim::Parcel>::Deserialize(
    ByteBuffer* buffer, omegasim::Parcel* parcel) {
  const bool sound = omegasim::ReadParcel(*buffer, *parcel);
  buffer->Clear();
  return sound ? Status::OK : Status(StatusCode::INTERNAL, "malformed parcel");
}
