#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

// A message that was too long may end inside a UTF-8 character.
static void drop_cut_character(char text[MESSAGE_SIZE]) {
    size_t last = MESSAGE_SIZE - 2;
    while (last > 0 && (text[last] & 0xC0) == 0x80) last--;
    if (text[last] & 0x80) text[last] = '\0';
}

#define FORMAT_INTO(text, format)                                             \
    do {                                                                      \
        va_list arguments;                                                    \
        va_start(arguments, format);                                          \
        if (vsnprintf(text, MESSAGE_SIZE, format, arguments) >= MESSAGE_SIZE) \
            drop_cut_character(text);                                         \
        va_end(arguments);                                                    \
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
