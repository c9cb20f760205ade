#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define FORMAT_INTO(text, format)                         \
    do {                                                  \
        va_list arguments;                                \
        va_start(arguments, format);                      \
        vsnprintf(text, sizeof(text), format, arguments); \
        va_end(arguments);                                \
    } while (0)

void error_format(Error *error, rfd_code code, const char *format, ...) {
    char text[MESSAGE_SIZE]; // the old message may be an argument
    FORMAT_INTO(text, format);
    error->code = code;
    memcpy(error->message, text, strlen(text) + 1);
}

rfd_code error_locate(Error *error, const char *format, ...) {
    char place[MESSAGE_SIZE];
    FORMAT_INTO(place, format);
    return error_set(error, error->code, "%s: %s", place, error->message);
}

void notify(const Notifier *notifier, const char *format, ...) {
    if (!notifier->write) return;
    char text[MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    notifier->write(notifier->state, text);
}
