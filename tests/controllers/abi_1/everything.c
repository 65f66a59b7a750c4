/* Uses every part of version 1 of the ABI that a `step` controller can. */
#include "autosim.h"

static int64_t steps;

static int32_t start(const AutosimRobot *robot, void **state) {
    *state = &steps;
    autosim_log(robot, "%s has %zu argument, a tick of %.2f s and %s seed", robot->name,
                robot->argument_count, robot->clock(robot->host).period, robot->seed ? "a" : "no");

    AutosimValue names;
    char list[100];
    AUTOSIM_TRY(robot->list(robot->host, "", &names));
    snprintf(list, sizeof list, "%s", (const char *)names.data);
    for (char *letter = list; *letter; letter++) *letter = *letter == '\n' ? ',' : *letter;
    autosim_log(robot, "the world has %s", list);

    double number;
    const int32_t status = autosim_get_number(robot, "chassis.drive.reverse", &number);
    autosim_log(robot, "%s", robot->error(robot->host));
    if (autosim_get_number(robot, "chassis.drive.stear", &number) == AUTOSIM_ERROR_NO_SUCH_PATH) {
        autosim_log(robot, "%s", robot->error(robot->host));
    }

    AutosimMotion motion;
    const double *speeds;
    const float *ranges;
    size_t wheels, rays;
    AUTOSIM_TRY(autosim_get_motion(robot, "chassis.motion", &motion));
    AUTOSIM_TRY(autosim_get_numbers(robot, "chassis.encoders.speeds", &speeds, &wheels));
    AUTOSIM_TRY(autosim_get_floats(robot, "chassis.scanner.ranges", &ranges, &rays));
    autosim_log(robot, "%d upright %.0f, %zu wheels, %zu rays", status, motion.rotation[3], wheels,
                rays);
    return autosim_claim(robot, "b");
}

static int32_t step(const AutosimRobot *robot, void *state) {
    double pedal = 0;
    AUTOSIM_TRY(autosim_number_argument(robot, "pedal", &pedal));
    AUTOSIM_TRY(autosim_set_number(robot, "b.chassis.drive.throttle", pedal));
    AUTOSIM_TRY(autosim_set_flag(robot, "chassis.lights.head", true));
    return autosim_publish_integer(robot, "steps", ++*(int64_t *)state);
}

static int32_t save(void *state, AutosimValue *saved) {
    *saved = (AutosimValue){AUTOSIM_KIND_BYTES, sizeof steps, state};
    return AUTOSIM_OK;
}

static int32_t restore(void *state, AutosimValue *saved) {
    memcpy(state, saved->data, sizeof steps);
    return AUTOSIM_OK;
}

static void stop(void *state) { fprintf(stderr, "stopped after %d steps\n", (int)*(int64_t *)state); }

AUTOSIM_CONTROLLER(start, step, save, restore, stop)
