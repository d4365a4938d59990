// Each adds one command, defined in the file of its name.
#pragma once

#include "cli/command.h"

namespace omegasim {

void AddSortCommand(Command& root);
void AddGenCommand(Command& root);
void AddVerifyCommand(Command& root);
void AddRouteCommand(Command& root);
void AddPlanSorterCommand(Command& plan);
void AddNodeCommand(Command& root);

}  // namespace omegasim
