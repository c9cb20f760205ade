#include "store/columns.h"

// clang-format off
const ColumnSpec COLUMNS[COLUMN_COUNT] = {
    [COLUMN_EVALUATIONS]     = {"history",     "evaluations",   TYPE_INTEGER, COLUMN_EVALUATIONS},
    [COLUMN_F]               = {"history",     "f",             TYPE_REAL,    COLUMN_EVALUATIONS},
    [COLUMN_GRADIENT_NORM]   = {"history",     "gradient_norm", TYPE_REAL,    COLUMN_EVALUATIONS},
    [COLUMN_SIGMA]           = {"history",     "sigma",         TYPE_REAL,    COLUMN_EVALUATIONS},
    [COLUMN_TAU]             = {"history",     "tau",           TYPE_REAL,    COLUMN_EVALUATIONS},
    [COLUMN_H]               = {"history",     "h",             TYPE_REAL,    COLUMN_EVALUATIONS},
    [COLUMN_X]               = {"history",     "x",             TYPE_REAL,    COLUMN_EVALUATIONS},
    [COLUMN_STEP_SECONDS]    = {"steps",       "seconds",       TYPE_REAL,    COLUMN_EVALUATIONS},
    [COLUMN_CLASS]           = {"iterations",  "class",         TYPE_CLASS,   COLUMN_CLASS},
    [COLUMN_SESSION_START]   = {"sessions",    "start",         TYPE_REAL,    COLUMN_SESSION_START},
    [COLUMN_SESSION_WORKERS] = {"sessions",    "workers",       TYPE_INTEGER, COLUMN_SESSION_START},
    [COLUMN_SESSION_DATE]    = {"sessions",    "date",          TYPE_REAL,    COLUMN_SESSION_START},
    [COLUMN_ID]              = {"evaluations", "id",            TYPE_INTEGER, COLUMN_ID},
    [COLUMN_VALUE]           = {"evaluations", "value",         TYPE_REAL,    COLUMN_ID},
    [COLUMN_STATUS]          = {"evaluations", "status",        TYPE_OUTCOME, COLUMN_ID},
    [COLUMN_WORKER]          = {"evaluations", "worker",        TYPE_INDEX,   COLUMN_ID},
    [COLUMN_START]           = {"evaluations", "start",         TYPE_REAL,    COLUMN_ID},
    [COLUMN_DURATION]        = {"evaluations", "duration",      TYPE_REAL,    COLUMN_ID},
    [COLUMN_PURPOSE]         = {"evaluations", "purpose",       TYPE_PURPOSE, COLUMN_ID},
    [COLUMN_ATTEMPT]         = {"evaluations", "attempt",       TYPE_BYTE,    COLUMN_ID},
    [COLUMN_SPECULATIVE]     = {"evaluations", "speculative",   TYPE_FLAG,    COLUMN_ID},
    [COLUMN_USED]            = {"evaluations", "used",          TYPE_FLAG,    COLUMN_ID},
};
// clang-format on

static const struct {
    size_t size;
    const char *labels[5];
} TYPES[] = {
    [TYPE_REAL] = {.size = sizeof(double)},
    [TYPE_INTEGER] = {.size = sizeof(int64_t)},
    [TYPE_HASH] = {.size = sizeof(uint64_t)},
    [TYPE_INDEX] = {.size = sizeof(int32_t)},
    [TYPE_BYTE] = {.size = 1},
    [TYPE_FLAG] = {1, {"FALSE", "TRUE"}}, // which h5py reads as bool
    [TYPE_OUTCOME] = {1, {"ok", "failed", "timed-out", "fatal", "cancelled"}},
    [TYPE_PURPOSE] = {1, {"start", "probe", "trial", "noise"}},
    [TYPE_CLASS] = {1, {"S", "U1", "U2", "U3"}},
};

size_t type_size(ValueType type) {
    return TYPES[type].size;
}

const char *type_label(ValueType type, size_t value) {
    return value < LENGTH(TYPES[type].labels) ? TYPES[type].labels[value] : NULL;
}

size_t rows_count(const Rows *rows, Column column) {
    return rows->columns[column].size / type_size(COLUMNS[column].type);
}

size_t rows_bytes(const Rows *rows) {
    size_t bytes = 0;
    for (Column column = 0; column < COLUMN_COUNT; column++) bytes += rows->columns[column].size;
    return bytes;
}

bool rows_failed(const Rows *rows) {
    for (Column column = 0; column < COLUMN_COUNT; column++)
        if (rows->columns[column].failed) return true;
    return false;
}

void rows_free(Rows *rows) {
    for (Column column = 0; column < COLUMN_COUNT; column++) buffer_free(&rows->columns[column]);
}

// `value` is an expression in the row `i`.
#define ADD_EACH(rows, column, type, count, value)                                          \
    do {                                                                                    \
        void *cells_ = buffer_extend(&(rows)->columns[column], (count) * sizeof(type));     \
        for (size_t i = 0; cells_ && i < (count); i++) ((type *)cells_)[i] = (type)(value); \
    } while (0)

#define ADD(rows, column, type, value) ADD_EACH(rows, column, type, 1, value)

void rows_add_session(Rows *rows, double seconds, size_t workers, double date) {
    ADD(rows, COLUMN_SESSION_START, double, seconds);
    ADD(rows, COLUMN_SESSION_WORKERS, int64_t, workers);
    ADD(rows, COLUMN_SESSION_DATE, double, date);
}

void rows_add_step(Rows *rows, const Step *step, size_t evaluations, double seconds, size_t n,
                   const double *x) {
    ADD(rows, COLUMN_EVALUATIONS, int64_t, evaluations);
    ADD(rows, COLUMN_F, double, step->f);
    ADD(rows, COLUMN_GRADIENT_NORM, double, step->gradient_norm);
    ADD(rows, COLUMN_SIGMA, double, step->sigma);
    ADD(rows, COLUMN_TAU, double, step->tau);
    ADD(rows, COLUMN_H, double, step->h);
    ADD(rows, COLUMN_STEP_SECONDS, double, seconds);
    buffer_append(&rows->columns[COLUMN_X], x, n * sizeof *x);
}

void rows_add_iteration(Rows *rows, IterationClass kind) {
    ADD(rows, COLUMN_CLASS, uint8_t, kind);
}

void rows_add_evaluations(Rows *rows, const Evaluation *evaluations, size_t count) {
    ADD_EACH(rows, COLUMN_ID, uint64_t, count, evaluations[i].id);
    ADD_EACH(rows, COLUMN_VALUE, double, count, evaluations[i].value);
    ADD_EACH(rows, COLUMN_STATUS, uint8_t, count, evaluations[i].outcome);
    ADD_EACH(rows, COLUMN_WORKER, int32_t, count, evaluations[i].worker);
    ADD_EACH(rows, COLUMN_START, double, count, evaluations[i].start);
    ADD_EACH(rows, COLUMN_DURATION, double, count, evaluations[i].duration);
    ADD_EACH(rows, COLUMN_PURPOSE, uint8_t, count, evaluations[i].purpose);
    ADD_EACH(rows, COLUMN_ATTEMPT, uint8_t, count, evaluations[i].attempt);
    ADD_EACH(rows, COLUMN_SPECULATIVE, uint8_t, count, evaluations[i].speculative);
    ADD_EACH(rows, COLUMN_USED, uint8_t, count, evaluations[i].used);
}

Evaluation rows_evaluation(const Rows *rows, size_t row) {
    return (Evaluation){.id = ROWS_COLUMN(rows, COLUMN_ID, uint64_t)[row],
                        .value = ROWS_COLUMN(rows, COLUMN_VALUE, double)[row],
                        .start = ROWS_COLUMN(rows, COLUMN_START, double)[row],
                        .duration = ROWS_COLUMN(rows, COLUMN_DURATION, double)[row],
                        .worker = ROWS_COLUMN(rows, COLUMN_WORKER, int32_t)[row],
                        .outcome = ROWS_COLUMN(rows, COLUMN_STATUS, uint8_t)[row],
                        .purpose = ROWS_COLUMN(rows, COLUMN_PURPOSE, uint8_t)[row],
                        .attempt = ROWS_COLUMN(rows, COLUMN_ATTEMPT, uint8_t)[row],
                        .speculative = ROWS_COLUMN(rows, COLUMN_SPECULATIVE, uint8_t)[row] != 0,
                        .used = ROWS_COLUMN(rows, COLUMN_USED, uint8_t)[row] != 0};
}

void rows_truncate_evaluations(Rows *rows, size_t count) {
    for (Column column = COLUMN_ID; column < COLUMN_COUNT; column++)
        buffer_truncate(&rows->columns[column], count * type_size(COLUMNS[column].type));
}
