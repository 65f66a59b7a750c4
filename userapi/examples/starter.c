/* Keeps to its lane, at a speed that suits the road. It does not look for traffic yet.
 *
 * The argument `speed=8` keeps it below 8 m/s. */

#include <math.h>

#include "autosim.h"

typedef struct {
    double top_speed, wheelbase, rear_axle;
} Driver;

static int32_t start(const AutosimRobot *robot, void **state) {
    Driver driver = {INFINITY, 0, 0};
    AUTOSIM_TRY(autosim_number_argument(robot, "speed", &driver.top_speed));
    AUTOSIM_TRY(autosim_get_number(robot, "chassis.drive.wheelbase", &driver.wheelbase));
    AUTOSIM_TRY(autosim_get_number(robot, "chassis.drive.rear_axle", &driver.rear_axle));
    *state = malloc(sizeof driver);
    if (!*state) return autosim_fail(robot, AUTOSIM_ERROR_OTHER, "there is no memory left");
    memcpy(*state, &driver, sizeof driver);
    return AUTOSIM_OK;
}

/* Called every 0.05 simulated seconds. */
static int32_t step(const AutosimRobot *robot, void *state) {
    const Driver *driver = (const Driver *)state;

    /* The route has an x, a y and a z every 2 m. The faster the car goes, the further it looks. */
    double speed;
    const double *route;
    size_t count;
    AUTOSIM_TRY(autosim_get_number(robot, "chassis.speedometer.speed", &speed));
    AUTOSIM_TRY(autosim_get_numbers(robot, "chassis.lane.ahead", &route, &count));
    const size_t aim = 3 * (size_t)(2 + 0.2 * fmax(speed, 0));
    if (aim >= count) return autosim_set_number(robot, "chassis.drive.brake", 1);

    /* Pure pursuit: onto the circle from the rear axle through that point. */
    const double x = route[aim] + driver->rear_axle, y = route[aim + 1];
    const double steer = atan(driver->wheelbase * 2 * y / (x * x + y * y));
    AUTOSIM_TRY(autosim_set_number(robot, "chassis.drive.steer", steer));

    double wanted;
    AUTOSIM_TRY(autosim_get_number(robot, "chassis.lane.safe_speed", &wanted));
    wanted = fmin(wanted, driver->top_speed);
    AUTOSIM_TRY(autosim_publish_number(robot, "wanted_speed", wanted));
    AUTOSIM_TRY(autosim_set_number(robot, "chassis.drive.brake", 0));
    return autosim_set_number(robot, "chassis.drive.target_speed", wanted);
}

/* Its state follows from its arguments and its robot, so it has nothing to save or restore. */
AUTOSIM_CONTROLLER(start, step, NULL, NULL, free)
