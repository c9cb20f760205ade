// The subcommands. Each returns the exit status.
#pragma once

#include "arguments.h"

int command_run(const Arguments *arguments);
int command_resume(const Arguments *arguments);
int command_status(const Arguments *arguments);
int command_export(const Arguments *arguments);
int command_check(const Arguments *arguments);
int command_report(const Arguments *arguments);
int command_init(const Arguments *arguments);
