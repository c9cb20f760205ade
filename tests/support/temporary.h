// A folder for one test's files, as cmocka's setup and teardown.
#pragma once

#include <stddef.h>

// The test runs inside the folder.
int temporary_enter(void **state);
int temporary_leave(void **state);
void temporary_write(const char *name, const char *bytes, size_t size);
void temporary_write_text(const char *name, const char *text);
