// The parcel that is written by hand is the one of exchange.proto.

#include "proto/rpc/parcel_wire.h"

#include "proto/exchange.pb.h"
#include "tests/support.h"

namespace omegasim {
namespace {

using Traits = grpc::SerializationTraits<Parcel>;

// In slices of `each` bytes, as a socket might give them.
grpc::ByteBuffer Sliced(const std::string& bytes, size_t each) {
  std::vector<grpc::Slice> slices;
  for (size_t at = 0; at < bytes.size(); at += each) {
    slices.emplace_back(bytes.substr(at, each));
  }
  return {slices.data(), slices.size()};
}

TEST(ParcelWire, ReadsAndWritesWhatProtocolBuffersDo) {
  for (const size_t size : {1, 200, 70000}) {
    for (const size_t each : {1, 7, 4096, 1 << 20}) {
      v1::Parcel sent;
      sent.set_node(size % 1000);
      sent.set_modules(std::string(size / 50, 'm'));
      for (size_t i = 0; i < size; ++i) {
        sent.mutable_frames()->push_back(static_cast<char>(i * i / 3));
      }
      // A later release's field: number 9, of one byte.
      grpc::ByteBuffer in = Sliced(sent.SerializeAsString() + "\x4a\1x", each);
      Parcel parcel;
      ASSERT_TRUE(Traits::Deserialize(&in, &parcel).ok());
      grpc::ByteBuffer out;
      bool owned = false;
      ASSERT_TRUE(Traits::Serialize(parcel, &out, &owned).ok());
      parcel = {};
      grpc::Slice whole;
      ASSERT_TRUE(out.DumpToSingleSlice(&whole).ok());
      EXPECT_EQ(std::string(whole.begin(), whole.end()),
                sent.SerializeAsString());
    }
  }
}

TEST(ParcelWire, RefusesOneThatIsCutShort) {
  for (const char* bytes : {"\x08", "\x12\5ab", "\x1a\5ab", "\x1a\xff"}) {
    grpc::ByteBuffer in = Sliced(bytes, 2);
    Parcel parcel;
    EXPECT_FALSE(Traits::Deserialize(&in, &parcel).ok());
  }
}

}  // namespace
}  // namespace omegasim
