#include "objective/template.h"

#include <stdlib.h>
#include <string.h>

#include "base/numbers.h"
#include "base/text.h"

typedef struct TemplateField {
    size_t start, end, variable;
} TemplateField;

typedef struct {
    const char *text;
    size_t variable;
} Name;

typedef struct {
    Name *sorted;
    size_t count, longest;
} Names;

static int compare_names(const void *a, const void *b) {
    return strcmp(((const Name *)a)->text, ((const Name *)b)->text);
}

static Names sort_names(const char *const *texts, size_t n, Arena *arena) {
    Names names = {.sorted = ARENA_NEW(arena, Name, n), .count = n};
    if (!names.sorted) return names;
    for (size_t i = 0; i < n; i++) {
        names.sorted[i] = (Name){texts[i], i};
        if (strlen(texts[i]) > names.longest) names.longest = strlen(texts[i]);
    }
    qsort(names.sorted, n, sizeof(Name), compare_names);
    return names;
}

static Template recognise(const char *bytes, size_t size) {
    const Span all = size > 0 ? (Span){bytes, bytes + size} : span_of("");
    const size_t mark = span_starts(all, "\xEF\xBB\xBF") ? 3 : 0;
    Template template = {.bytes = all.start + mark, .size = size - mark, .width = 1};
    // Without a mark, UTF-16 shows by the zero halves of its first two characters.
    const bool even = size >= 4 && size % 2 == 0;
    const bool little = even && bytes[0] && !bytes[1] && bytes[2] && !bytes[3];
    const bool big = even && !bytes[0] && bytes[1] && !bytes[2] && bytes[3];
    template.low = big || span_starts(all, "\xFE\xFF");
    if (template.low || little || span_starts(all, "\xFF\xFE")) template.width = 2;
    return template;
}

static bool holds(const Template *template, size_t at, char letter) {
    const char *unit = template->bytes + at;
    return unit[template->low] == letter && (template->width == 1 || !unit[1 - template->low]);
}

// `key` is scratch space.
static const Name *look_up(const Template *template, const Names *names, size_t start, size_t end,
                           Buffer *key) {
    const size_t size = end - start, width = template->width;
    if (size == 0 || size > names->longest * width) return NULL;
    buffer_truncate(key, 0);
    if (width == 2) buffer_append(key, template->low ? "\xFE\xFF" : "\xFF\xFE", 2);
    buffer_append(key, template->bytes + start, size);
    Buffer narrow = {0};
    Error not_a_name;
    const bool readable =
        !key->failed &&
        (width == 1 ? strlen(key->data) == size
                    : text_decode(key->data, key->size, "", &narrow, &not_a_name) == RFD_OK);
    const Name wanted = {.text = width == 1 ? key->data : narrow.data};
    const Name *name =
        readable ? bsearch(&wanted, names->sorted, names->count, sizeof(Name), compare_names)
                 : NULL;
    buffer_free(&narrow);
    return name;
}

static void find_fields(const Template *template, const Names *names, Buffer *fields) {
    const size_t width = template->width;
    Buffer key = {0};
    size_t inside = 0; // just after the last opening brace; 0 once it is closed
    for (size_t at = 0; at + width <= template->size; at += width) {
        if (holds(template, at, '{')) inside = at + width;
        if (inside == 0 || !holds(template, at, '}')) continue;
        const Name *name = look_up(template, names, inside, at, &key);
        if (name)
            buffer_append(fields, &(TemplateField){inside - width, at + width, name->variable},
                          sizeof(TemplateField));
        inside = 0;
    }
    fields->failed |= key.failed;
    buffer_free(&key);
}

bool template_parse(const char *bytes, size_t size, const char *const *names, size_t n,
                    Arena *arena, Template *template) {
    *template = recognise(bytes, size);
    Arena scratch = {0};
    Buffer fields = {0};
    const Names sorted = sort_names(names, n, &scratch);
    if (!scratch.failed) find_fields(template, &sorted, &fields);
    void *kept = scratch.failed || fields.failed ? NULL : arena_allocate(arena, 1, fields.size);
    if (kept && fields.size > 0) {
        template->fields = memcpy(kept, fields.data, fields.size);
        template->field_count = fields.size / sizeof(TemplateField);
    }
    buffer_free(&fields);
    arena_free(&scratch);
    return kept != NULL;
}

static void append_ascii(const Template *template, const char *text, Buffer *filled) {
    for (; *text; text++) {
        char unit[2] = {0};
        unit[template->low] = *text;
        buffer_append(filled, unit, template->width);
    }
}

void template_fill(const Template *template, const double *x, Buffer *filled) {
    size_t done = 0;
    for (size_t i = 0; i < template->field_count; i++) {
        const TemplateField *field = &template->fields[i];
        char number[NUMBER_SIZE];
        buffer_append(filled, template->bytes + done, field->start - done);
        append_ascii(template, number_format(x[field->variable], number), filled);
        // A whole number must still be a real in the deck's language, or 1/{x} would truncate.
        if (!strpbrk(number, ".e")) append_ascii(template, ".0", filled);
        done = field->end;
    }
    buffer_append(filled, template->bytes + done, template->size - done);
}
