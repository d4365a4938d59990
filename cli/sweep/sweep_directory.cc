#include "cli/sweep/sweep_directory.h"

#include <filesystem>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "cli/report/html_page.h"
#include "cli/terminal.h"
#include "proto/plain_json.h"
#include "proto/text_file.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kSweepVersion = 1;

}  // namespace

std::string SweepDirectory::ReportOf(size_t point) {
  return absl::StrFormat("runs/%04d.json", point);
}

std::string SweepDirectory::OutcomeOf(size_t point) {
  return absl::StrFormat("runs/%04d.outcome.json", point);
}

absl::StatusOr<Json> SweepDirectory::Read(const std::string& name) const {
  ASSIGN_OR_RETURN(const std::string text,
                   ReadSmallFile(PathOf(name), kMaxReportBytes));
  return ParseStoredJson(text, PathOf(name), kSweepVersion);
}

absl::Status SweepDirectory::Write(const std::string& name,
                                   const Json& json) const {
  return WriteText(
      PathOf(name),
      json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
}

absl::Status SweepDirectory::Begin(
    const v1::Experiment& experiment,
    const std::vector<std::string>& fingerprints) const {
  std::error_code error;
  std::filesystem::create_directories(PathOf("runs"), error);
  return Write(kPlan, {{"version", kSweepVersion},
                       {"experiment", experiment.DebugString()},
                       {"fingerprints", fingerprints}});
}

bool SweepDirectory::IsDone(size_t point,
                            const std::string& fingerprint) const {
  absl::StatusOr<Json> outcome = Read(OutcomeOf(point));
  return outcome.ok() && (*outcome)["fingerprint"] == fingerprint &&
         (*outcome)["verified"] == true && Read(ReportOf(point)).ok();
}

absl::Status SweepDirectory::Record(size_t point,
                                    const std::string& fingerprint,
                                    const PointOutcome& outcome) const {
  std::error_code error;
  std::filesystem::remove(PathOf(OutcomeOf(point)), error);
  std::filesystem::remove(PathOf(ReportOf(point)), error);
  if (outcome.report) {
    RETURN_IF_ERROR(
        WriteText(PathOf(ReportOf(point)), ToPlainJson(*outcome.report)));
  }
  return Write(OutcomeOf(point),
               {{"version", kSweepVersion},
                {"fingerprint", fingerprint},
                {"verified", outcome.status.ok()},
                {"error", std::string(outcome.status.message())}});
}

}  // namespace omegasim
