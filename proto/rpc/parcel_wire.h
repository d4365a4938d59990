// Makes a Parcel a message to gRPC: the bytes of a v1::Parcel, whose frames
// share their memory with gRPC's own buffers.
#pragma once

#include <grpcpp/impl/codegen/serialization_traits.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/status.h>

#include "proto/rpc/parcel.h"

template <>
class grpc::SerializationTraits<omegasim::Parcel, void> {
 public:
  static Status Serialize(const omegasim::Parcel& parcel, ByteBuffer* buffer,
                          bool* own_buffer);
  static Status Deserialize(ByteBuffer* buffer, omegasim::Parcel* parcel);
};
