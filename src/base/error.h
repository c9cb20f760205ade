// Errors travel up as a code and one message; notices go to whoever listens.
#pragma once

#include <rfd/types.h>

#define PRINTF_LIKE(text, arguments) __attribute__((format(printf, text, arguments)))
#define LENGTH(array) (sizeof(array) / sizeof *(array))

// Returns from the caller when `call` fails.
#define TRY(call)                          \
    do {                                   \
        const rfd_code code_ = (call);     \
        if (code_ != RFD_OK) return code_; \
    } while (0)

enum { MESSAGE_SIZE = 4096 };

typedef struct {
    rfd_code code;
    char message[MESSAGE_SIZE];
} Error;

void error_format(Error *error, rfd_code code, const char *format, ...) PRINTF_LIKE(3, 4);

// These yield the code, for `return error_input(...)`. Macros let analysers see it is not RFD_OK.
#define error_set(error, code, ...) (error_format(error, code, __VA_ARGS__), (rfd_code)(code))
#define error_input(error, ...) error_set(error, RFD_ERROR_INPUT, __VA_ARGS__)
#define error_memory(error) error_set(error, RFD_ERROR_SYSTEM, "out of memory")

// Puts "PLACE: " before the message, and returns the error's code.
rfd_code error_locate(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

// A zeroed Notifier is silent.
typedef struct {
    void (*write)(void *state, const char *text);
    void *state;
} Notifier;

void notify(const Notifier *notifier, const char *format, ...) PRINTF_LIKE(2, 3);
