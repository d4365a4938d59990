#include "proto/machine_description.h"

#include "proto/plain_json.h"
#include "tests/support.h"

namespace omegasim {
namespace {

TEST(MachineDescription, SettingsWinOverFileOverDefaults) {
  const ScratchFile file("sorter { ways: 4 stages: 5 }", ".txtpb");
  const v1::Machine machine =
      Must(ChooseMachine(file.path(),
                         {"sorter.stages=0", "bytes_per_second=4e6"}))
          .Complete();
  EXPECT_EQ(machine.sorter().ways(), 4);
  EXPECT_EQ(machine.sorter().stages(), 0);
  EXPECT_EQ(machine.network().topology(), "omega");
  EXPECT_THAT(ToPlainJson(machine),
              testing::HasSubstr("\"bytes_per_second\": 4000000,"));
}

TEST(MachineDescription, ErrorsNameThePlaceAndTheNearestField) {
  EXPECT_THAT(ChooseMachine("", {"sorter.way=4"}).status(),
              FailsWith("mean \"sorter.ways\""));
  EXPECT_THAT(ChooseMachine("", {"radix=4"}).status(),
              FailsWith("mean \"network.radix\""));
  EXPECT_THAT(ChooseMachine("", {"sorter.ways=2.5"}).status(),
              FailsWith("whole number"));
  const ScratchFile typo("sorter {\n  stagse: 4\n}", ".txtpb");
  EXPECT_THAT(
      ChooseMachine(typo.path(), {}).status(),
      testing::AllOf(FailsWith(".txtpb:2:"), FailsWith("mean \"stages\"")));
  const ScratchFile future("version: 2 quantum: true", ".txtpb");
  EXPECT_THAT(ChooseMachine(future.path(), {}).status(),
              FailsWith("version is 2"));
}

}  // namespace
}  // namespace omegasim
