#include "cli/job_output.h"

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <utility>

#include "absl/strings/str_format.h"
#include "cli/summary.h"
#include "cli/terminal.h"
#include "proto/plain_json.h"
#include "record/io/compression.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

bool IsOneOf(const std::string& path, const std::vector<std::string>& inputs) {
  const auto same = [&](const std::string& input) {
    std::error_code error;
    return std::filesystem::is_regular_file(path, error) &&
           std::filesystem::equivalent(
               path, input == "-" ? "/dev/stdin" : input, error);
  };
  return inputs.empty() ? same("-") : std::ranges::any_of(inputs, same);
}

}  // namespace

absl::Status JobOutput::Open(OutputSpec spec) {
  spec_ = std::move(spec);
  if (const std::string& path = flags_.report; !path.empty()) {
    if (IsOneOf(path, spec_.inputs) || IsOneOf(path, {spec_.path}) ||
        path == spec_.path) {
      return absl::InvalidArgumentError(
          "--report " + path + " would overwrite the job's input or output");
    }
    ASSIGN_OR_RETURN(report_, OutputFile::Create(path));
  }
  if (spec_.split_dir.empty()) {
    RETURN_IF_ERROR(AddFile(spec_.path));
    if (WithoutCompressionExtension(spec_.path) == spec_.path) {
      files_[0]->Expect(spec_.expected_bytes);
    }
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(PrepareSplit());
  return AddFile(PartPath(0));
}

absl::Status JobOutput::PrepareSplit() const {
  std::error_code error;
  std::filesystem::create_directories(spec_.split_dir, error);
  std::vector<std::string> ours(spec_.parts);
  for (int i = 0; i < spec_.parts; ++i) ours[i] = PartPath(i);
  for (const auto& entry :
       std::filesystem::directory_iterator(spec_.split_dir, error)) {
    if (entry.path().filename().string().starts_with("part-") &&
        !std::ranges::binary_search(ours, entry.path().string())) {
      return absl::FailedPreconditionError(
          entry.path().string() +
          ": it would be taken for a part of this output; remove it, or name "
          "another directory");
    }
  }
  return absl::OkStatus();
}

std::string JobOutput::PartPath(int part) const {
  return std::filesystem::path(spec_.split_dir) /
         absl::StrFormat("part-%04d%s", part, spec_.extension);
}

absl::Status JobOutput::AddFile(const std::string& path) {
  ASSIGN_OR_RETURN(auto file, OutputFile::Create(path, spec_.utf16));
  if (IsOneOf(path, spec_.inputs)) file->SyncBeforeCommit();
  files_.push_back(std::move(file));
  return absl::OkStatus();
}

OutputParts JobOutput::Parts() {
  const auto open = [this](int part) -> absl::StatusOr<ByteSink*> {
    if (part > 0) {
      RETURN_IF_ERROR(files_.back()->Finish());
      RETURN_IF_ERROR(AddFile(PartPath(part)));
    }
    RETURN_IF_ERROR(files_.back()->Write(spec_.preamble));
    return files_.back().get();
  };
  return {open, !spec_.split_dir.empty()};
}

absl::Status JobOutput::Commit(v1::Report report) {
  RETURN_IF_ERROR(files_.back()->Finish());
  report.mutable_host()->set_wall_seconds(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_)
          .count());
  if (report_ != nullptr) {
    RETURN_IF_ERROR(report_->Write(ToPlainJson(report)));
    RETURN_IF_ERROR(report_->Finish());
    files_.push_back(std::move(report_));
  }
  for (const auto& file : files_) RETURN_IF_ERROR(file->Commit());
  for (const std::string& warning : report.warnings()) PrintWarning(warning);
  if (!flags_.quiet) std::cerr << Summary(report);
  return absl::OkStatus();
}

}  // namespace omegasim
