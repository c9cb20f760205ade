// Gets a gradient that is accurate enough to follow: forward while that will do, then central, with
// a survey of the noise whenever it may have changed.
#include "solver/qn.h"

enum { MOST_RETRIES = 6, MOST_IDLE_STEPS = 3 };
// Intervals must change by this factor for a gradient to be worth computing again.
static const double NEW_INTERVAL = 4;
// Noise this much above the expected means that recent gradients were worthless.
static const double SURPRISE = 30;

double qn_noise(const Qn *qn) {
    return survey_noise(&qn->survey, qn->solver->f);
}

static double plan(Qn *qn) {
    const double paper_h = 2 * qn_tolerance(qn) / (5 * sqrt((double)qn->solver->d) * qn->tau);
    qn->solver->status.noise = qn->planned_noise = qn_noise(qn);
    return accuracy_plan(&qn->accuracy, paper_h, qn->planned_noise);
}

static void ask_planned_gradient(Qn *qn) {
    plan(qn);
    differences_begin(&qn->differences);
}

static bool may_survey(const Qn *qn) {
    return !qn->surveyed && isnan(qn->solver->stated_noise);
}

void qn_begin(void *self) {
    Qn *qn = self;
    const Solver *solver = qn->solver;
    const bool first = isnan(solver->status.noise);
    qn->retries = qn->idle_steps = 0;
    qn->surveyed = false;
    qn->magnitude = fmax(qn->magnitude, fabs(solver->f));
    if (first && may_survey(qn)) {
        survey_glance(&qn->survey);
        return;
    }
    if (first)
        accuracy_assume(&qn->accuracy,
                        fmax(fmin(solver->sigma0, fabs(solver->f)), 1e4 * qn_noise(qn)));
    ask_planned_gradient(qn);
}

void qn_plan_gradient(Qn *qn) {
    plan(qn);
}

static void turn_central(Qn *qn) {
    if (qn->differences.order == 1)
        qn->central_from =
            fmax(qn->quality.norm, qn->quality.noise_error + qn->quality.truncation_error);
    qn->differences.order = 2;
}

void qn_next_gradient(Qn *qn, double decrease) {
    const double noise = qn_noise(qn);
    qn->retries = 0;
    qn->surveyed = false;
    qn->idle_steps = decrease > 2 * noise ? 0 : qn->idle_steps + 1;
    if (qn->differences.order == 2 && qn->quality.norm > P(RETURN, 100) * qn->central_from) {
        qn->differences.order = 1;
        plan(qn);
    }
    if (may_survey(qn) && survey_is_stale(&qn->survey, qn->solver->f)) {
        survey_begin(&qn->survey);
        return;
    }
    if (noise > 16 * qn->planned_noise) plan(qn);
    differences_begin(&qn->differences);
}

// With the noise now known, tries whatever is left: central differences, then other intervals.
static void retry_or_stop(Qn *qn) {
    const bool was_forward = qn->differences.order == 1;
    turn_central(qn);
    if ((plan(qn) >= NEW_INTERVAL || was_forward) && qn->retries <= MOST_RETRIES)
        differences_begin(&qn->differences);
    else
        qn_stop(qn);
}

static void retry(Qn *qn, IterationClass kind) {
    solver_classify(qn->solver, kind);
    qn->tau *= 2;
    qn->retries++;
    if (may_survey(qn))
        survey_begin(&qn->survey);
    else
        retry_or_stop(qn);
}

void qn_retry_gradient(Qn *qn) {
    retry(qn, ITERATION_U2);
}

void qn_tell_survey(Qn *qn, size_t index, double f) {
    Solver *solver = qn->solver;
    if (!survey_tell(&qn->survey, index, f)) return;
    const bool first = isnan(solver->status.noise);
    const bool surprised =
        !first && qn->retries > 0 && qn_noise(qn) > SURPRISE * qn->planned_noise &&
        qn_noise(qn) >
            0.1 * qn->quality.norm * accuracy_interval(&qn->accuracy) / sqrt((double)solver->d);
    qn->surveyed = qn->survey.rounds > 0;
    if (first || surprised) accuracy_assume(&qn->accuracy, qn->survey.curvature);
    if (surprised) {
        model_forget(&qn->model);
        qn->idle_steps = 0;
        qn->best_t = 0;
    }
    if (!qn->surveyed) {
        solver->status.noise = qn->planned_noise = qn_noise(qn);
        differences_begin(&qn->differences);
    } else if (qn->retries == 0 || surprised) {
        ask_planned_gradient(qn);
    } else {
        retry_or_stop(qn);
    }
}

static void learn(Qn *qn) {
    Differences *differences = &qn->differences;
    Solver *solver = qn->solver;
    model_learn(&qn->model, differences->gradient);
    if (differences->order == 2) accuracy_measure(&qn->accuracy, qn_noise(qn));
    for (size_t l = 0; l < solver->d && differences->order == 1; l++)
        if (model_curvature(&qn->model, l) > 0)
            qn->accuracy.curvature[l] =
                fmax(model_curvature(&qn->model, l), qn->accuracy.curvature[l] / P(DECAY, 2));
    qn->quality = accuracy_judge(&qn->accuracy, qn_noise(qn));
    solver->status.gradient_norm = qn->quality.user_norm;
    qn->magnitude = fmax(qn->magnitude, qn->quality.norm);
    for (size_t l = 0; l < solver->d; l++)
        qn->magnitude = fmax(qn->magnitude, fabs(differences->curvature[l]) * square(qn->size[l]));
}

// Step 1.2. The probes on the other side confirm a small gradient, if noise allows at this
// interval.
static void judge_forward(Qn *qn) {
    const Quality *quality = &qn->quality;
    const double tolerance = qn_tolerance(qn);
    const double error = hypot(quality->noise_error, quality->truncation_error);
    if (quality->norm >= 4 * tolerance / 5 && quality->norm > P(TRUST, 0.4) * error &&
        qn->idle_steps < 2) {
        qn_begin_search(qn);
        return;
    }
    solver_classify(qn->solver, ITERATION_U1);
    turn_central(qn);
    qn->idle_steps = 0;
    if (quality->noise_error > tolerance / 4 || !differences_extend(&qn->differences))
        ask_planned_gradient(qn);
}

static void judge_central(Qn *qn) {
    const Quality *quality = &qn->quality;
    if (qn_is_critical(qn, qn_tolerance(qn)) || differences_all_zero(&qn->differences)) {
        qn_stop(qn);
    } else if (quality->norm <= quality->noise_error || qn->idle_steps >= MOST_IDLE_STEPS) {
        retry(qn, ITERATION_U1);
    } else {
        qn_begin_search(qn);
    }
}

void qn_tell_probe(Qn *qn, size_t index, double f, const double *residuals) {
    if (!differences_tell(&qn->differences, index, f, residuals)) return;
    if (qn->differences.order == 2 && accuracy_widen(&qn->accuracy)) return;
    learn(qn);
    if (qn->differences.order == 1)
        judge_forward(qn);
    else
        judge_central(qn);
}
