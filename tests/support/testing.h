// What every C test includes: cmocka, and assertions that show why they failed.
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <string.h>

#include "base/error.h"

#define assert_near(actual, expected, tolerance)                             \
    do {                                                                     \
        const double actual_ = (actual), expected_ = (expected);             \
        if (!(fabs(actual_ - expected_) <= (tolerance)))                     \
            fail_msg("%s is %.17g, not %.17g", #actual, actual_, expected_); \
    } while (0)

#define assert_contains(text, part)                                           \
    do {                                                                      \
        if (!strstr(text, part)) fail_msg("\"%s\" lacks \"%s\"", text, part); \
    } while (0)

#define assert_ok(call, error)                                  \
    do {                                                        \
        if ((call) != RFD_OK) fail_msg("%s", (error)->message); \
    } while (0)

#define assert_refused(call, error, part)        \
    do {                                         \
        assert_int_not_equal(call, RFD_OK);      \
        assert_contains((error)->message, part); \
    } while (0)
