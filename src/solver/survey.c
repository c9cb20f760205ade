#include "solver/survey.h"

#include <float.h>

static const double GLANCE_SPACING = 0x1p-26, FIRST_SPACING = 1e-4, WIDEST_SPACING = 0.05;
// A glance passes if differences at its spacing have about this relative error.
static const double CLEAN = 1e-4;
// A value is seldom computed to better than a few roundings.
static const double ROUNDING = 2 * DBL_EPSILON;
enum { MOST_ROUNDS = 3 };

// Each coordinate heads for the side with more room, so that bounds never bend the curve.
static void draw_direction(Survey *survey, uint64_t stream) {
    const Solver *solver = survey->solver;
    const double *x = frame_point(solver->frame), reach = SURVEY_POINTS * WIDEST_SPACING;
    Random random = random_stream(solver->seed, UINT32_MAX + stream);
    for (size_t l = 0; l < solver->d; l++) {
        const double size = fmax(survey->size[l], fabs(box_value(&solver->box, x, l)) / 16);
        const double length = size * (0.5 + random_uniform(&random)) / sqrt((double)solver->d);
        double side = random_uniform(&random) < 0.5 ? -1 : 1;
        const double room = box_room(&solver->box, x, l, side);
        if (room < reach * length && room < box_room(&solver->box, x, l, -side)) side = -side;
        survey->direction[l] = side * fmin(length, box_room(&solver->box, x, l, side) / reach);
    }
}

void survey_create(Survey *survey, Solver *solver, const double *size) {
    *survey = (Survey){.solver = solver, .size = size, .spacing = GLANCE_SPACING};
    survey->direction = ARENA_NEW(&solver->arena, double, solver->d);
    if (survey->direction) draw_direction(survey, 0);
}

void survey_glance(Survey *survey) {
    solver_ask(survey->solver, PURPOSE_NOISE, GLANCE_POINTS);
}

static void ask_round(Survey *survey, double spacing) {
    survey->spacing = fmin(spacing, WIDEST_SPACING);
    survey->rounds++;
    draw_direction(survey, survey->solver->status.batch);
    solver_ask(survey->solver, PURPOSE_NOISE, SURVEY_POINTS);
}

void survey_begin(Survey *survey) {
    survey->rounds = 0;
    ask_round(survey, FIRST_SPACING);
}

void survey_point(const Survey *survey, size_t index, double *x) {
    const Solver *solver = survey->solver;
    const double t = (double)(index + 1) * survey->spacing;
    box_retract(&solver->box, solver->frame, t, survey->direction, x);
}

// With nothing better to go on, a slope is taken to change by its own size over a typical size.
static bool glance_is_clean(Survey *survey) {
    const double f = survey->solver->f, *values = survey->values;
    const double first = fabs(values[0] - f), second = fabs(values[1] - 2 * values[0] + f);
    if (!(second + survey_noise(survey, f) < CLEAN * first)) return false;
    survey->curvature = first / survey->spacing;
    return true;
}

// Drops failed ends, and fills failures between from the polynomial through the other values.
static size_t mend_values(const Survey *survey, double *mended) {
    const double *values = survey->values;
    size_t first = 0, end = SURVEY_POINTS, good = 0;
    while (first < end && isnan(values[first])) first++;
    while (first < end && isnan(values[end - 1])) end--;
    for (size_t i = first; i < end; i++) {
        mended[i - first] = isnan(values[i]) ? 0 : values[i] - values[first];
        if (!isnan(values[i])) good++;
        for (size_t j = first; j < end && isnan(values[i]); j++) {
            double term = values[j] - values[first];
            for (size_t k = first; k < end; k++)
                if (k != j && !isnan(values[k]))
                    term *= ((double)i - (double)k) / ((double)j - (double)k);
            if (!isnan(term)) mended[i - first] += term;
        }
    }
    return good >= 5 ? end - first : 0;
}

static void estimate_curvature(Survey *survey, size_t count, const double *values, double noise) {
    const size_t half = (count - 1) / 2;
    const double reach = (double)half * survey->spacing;
    const double bend = fabs(values[0] - 2 * values[half] + values[2 * half]) - 8 * noise;
    const double rise = fabs(values[2 * half] - values[0]) + noise;
    survey->curvature = fmax(bend / square(reach), rise / (2 * reach));
}

static bool finish_round(Survey *survey) {
    double values[SURVEY_POINTS], noise = 0;
    const size_t count = mend_values(survey, values);
    const NoiseVerdict verdict =
        count > 0 ? noise_estimate(count, values, &noise) : NOISE_SPACING_TOO_LARGE;
    const bool can_widen = survey->spacing < WIDEST_SPACING && survey->spacing >= FIRST_SPACING;
    const bool can_narrow = survey->spacing <= FIRST_SPACING;
    const bool widen = verdict == NOISE_SPACING_TOO_SMALL && can_widen;
    const bool narrow = verdict == NOISE_SPACING_TOO_LARGE && can_narrow;
    const double known = precision_noise(&survey->solver->precision, survey->solver->f);
    if (count > 0 && (noise > 0 || !widen)) {
        survey->level = noise > 3 * known ? noise : 0;
        survey->magnitude = fabs(survey->solver->f) + noise;
        estimate_curvature(survey, count, values, fmax(noise, known));
    }
    const bool explained = noise > 0 && noise <= 3 * known;
    if (!(widen || narrow) || explained || survey->rounds == MOST_ROUNDS) return true;
    ask_round(survey, survey->spacing * (widen ? 100 : 0.01));
    return false;
}

bool survey_tell(Survey *survey, size_t index, double f) {
    survey->values[index % SURVEY_POINTS] = f;
    if (!solver_batch_is_told(survey->solver)) return false;
    if (survey->rounds > 0) return finish_round(survey);
    if (glance_is_clean(survey)) return true;
    survey_begin(survey);
    return false;
}

// Noise may be absolute or in proportion to f. Between surveys, the square root splits the risk.
double survey_noise(const Survey *survey, double f) {
    const double known = fmax(solver_known_noise(survey->solver, f), ROUNDING * fabs(f));
    if (survey->level == 0 || !isnan(survey->solver->stated_noise)) return known;
    return fmax(known, survey->level * sqrt((fabs(f) + survey->level) / survey->magnitude));
}

bool survey_is_stale(const Survey *survey, double f) {
    if (survey->level <= 1e3 * ROUNDING * survey->magnitude) return false;
    const double ratio = (fabs(f) + survey->level) / survey->magnitude;
    return ratio > 16 || ratio < 1.0 / 256;
}

void survey_transfer(Survey *survey, State *state) {
    state_reals(state, "solver.survey.direction", survey->direction, survey->solver->d);
    state_real(state, "solver.survey.spacing", &survey->spacing);
    state_reals(state, "solver.survey.values", survey->values, SURVEY_POINTS);
    state_size(state, "solver.survey.rounds", &survey->rounds, MOST_ROUNDS);
    state_real(state, "solver.survey.level", &survey->level);
    state_real(state, "solver.survey.magnitude", &survey->magnitude);
    state_real(state, "solver.survey.curvature", &survey->curvature);
}
