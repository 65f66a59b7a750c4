/* Spawns a van beside its robot, places the robot, removes the van, and draws one of each shape. */
#include "autosim.h"

static int32_t step(const AutosimRobot *robot, void *state) {
    const double path[] = {3, 0, -0.3, 12, 0, -0.3, 20, 3, -0.3};
    const double dots[] = {8, -2, 0, 10, -2, 0, 12, -2, 0};
    const double centre[] = {14, 4, 0.3}, size[] = {4, 2, 1.5}, above[] = {0, 0, 1.6};
    double y = 0;
    char van[80];
    (void)state;
    snprintf(van, sizeof van, "%s_van", robot->name);
    AUTOSIM_TRY(autosim_number_argument(robot, "lane", &y));
    AutosimPlacement ahead = autosim_at(300, y);
    ahead.speed = 6;
    switch (robot->clock(robot->host).tick) {
    case 2: AUTOSIM_TRY(autosim_spawn(robot, van, "van", autosim_at(100, y))); break;
    case 10: AUTOSIM_TRY(autosim_place(robot, robot->name, ahead)); break;
    case 15: AUTOSIM_TRY(autosim_remove(robot, van)); break;
    }
    AUTOSIM_TRY(autosim_draw_line(robot, AUTOSIM_ROBOT_FRAME, 0x00ff00, path, 3));
    AUTOSIM_TRY(autosim_draw_points(robot, AUTOSIM_ROBOT_FRAME, 0xff00ff, dots, 3));
    AUTOSIM_TRY(autosim_draw_box(robot, AUTOSIM_ROBOT_FRAME, 0x00ffff, centre, size, 0.3));
    AUTOSIM_TRY(autosim_draw_text(robot, AUTOSIM_ROBOT_FRAME, 0xffff00, above, "%s at %.1f s",
                                  robot->name, autosim_time(robot)));
    AUTOSIM_TRY(autosim_publish_number(robot, "lane", y));
    return autosim_set_number(robot, "chassis.drive.throttle", 0.25);
}

AUTOSIM_CONTROLLER(NULL, step, NULL, NULL, NULL)
