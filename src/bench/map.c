/* Times nearest-lane queries at scattered places, and writes the microseconds of each to `out=FILE`. */
#include <time.h>

#include "autosim_map.h"

enum { PLACES = 100000 };
static AutosimPlace places[PLACES];

static double uniform(void) { return rand() / (RAND_MAX + 1.0); }

/* A random point within 3 m of a random driving lane, with that lane's height and yaw. */
static int32_t random_place(const AutosimRobot *robot, int32_t lanes, AutosimPlace *place) {
    AutosimLane lane;
    AutosimWaypoint on;
    AUTOSIM_TRY(autosim_map_lane(robot, (int32_t)(uniform() * lanes), &lane));
    AUTOSIM_TRY(autosim_map_waypoint(robot, lane.id, uniform() * lane.length, &on));
    const double left = 6 * uniform() - 3;
    place->x = on.position[0] - left * on.direction[1];
    place->y = on.position[1] + left * on.direction[0];
    place->z = on.position[2];
    place->yaw = on.yaw;
    return AUTOSIM_OK;
}

static int32_t time_queries(const AutosimRobot *robot, bool with_pose, double *microseconds) {
    const clock_t start = clock();
    for (size_t at = 0; at < PLACES; at++) {
        const AutosimPlace plain = autosim_place_at(places[at].x, places[at].y);
        AutosimLanePoint nearest;
        bool found;
        AUTOSIM_TRY(autosim_map_locate(robot, with_pose ? places[at] : plain, &nearest, &found));
        if (!found) return autosim_fail(robot, AUTOSIM_ERROR_OTHER, "no lane was found");
    }
    *microseconds = 1e6 * (double)(clock() - start) / CLOCKS_PER_SEC / PLACES;
    return AUTOSIM_OK;
}

static int32_t step(const AutosimRobot *robot, void *state) {
    (void)state;
    if (robot->clock(robot->host).tick > 0) return AUTOSIM_OK;
    AutosimMapInfo info;
    AUTOSIM_TRY(autosim_map_info(robot, &info));
    for (size_t at = 0; at < PLACES; at++) {
        AUTOSIM_TRY(random_place(robot, info.driving_lane_count, &places[at]));
    }
    /* The first query builds the index. */
    AutosimLanePoint nearest;
    bool found;
    const clock_t start = clock();
    AUTOSIM_TRY(autosim_map_locate(robot, places[0], &nearest, &found));
    const double indexing = 1e3 * (double)(clock() - start) / CLOCKS_PER_SEC;
    double plain, with_pose;
    AUTOSIM_TRY(time_queries(robot, false, &plain));
    AUTOSIM_TRY(time_queries(robot, true, &with_pose));

    FILE *out = fopen(autosim_argument(robot, "out"), "w");
    if (!out) return autosim_fail(robot, AUTOSIM_ERROR_OTHER, "the figures cannot be written");
    fprintf(out, "%f %f %f", plain, with_pose, indexing);
    fclose(out);
    return AUTOSIM_OK;
}

AUTOSIM_CONTROLLER(NULL, step, NULL, NULL, NULL)
