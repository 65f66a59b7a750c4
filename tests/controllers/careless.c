/* Calls the ABI wrongly in every way that can be caught, and logs what it is told. Its types are
   spelt out here, so that it also shows a change to the ABI that the version does not. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct { uint32_t kind; size_t count; const void *data; } Value;

typedef struct {
    void *host;
    const char *name;
    size_t argument_count;
    const char *const *arguments;
    uint64_t seed;
    void *clock;
    int32_t (*find)(void *, const char *, uint32_t *, uint32_t *);
    int32_t (*get)(void *, uint32_t, Value *);
    int32_t (*set)(void *, uint32_t, Value);
    void *list, *claim, *publish;
    void (*log)(void *, const char *);
    void *sleep;
    const char *(*error)(void *);
    void *fail;
} Robot;

enum { NUMBER = 3, TEXT = 4 };

static void tell(const Robot *robot, int32_t status) {
    char line[200];
    snprintf(line, sizeof line, "%d %s", status, status ? robot->error(robot->host) : "done");
    robot->log(robot->host, line);
}

static int32_t step(const Robot *robot, void *state) {
    (void)state;
    uint32_t steer, kind;
    const double angles[] = {0.25, 0.5};
    robot->find(robot->host, "chassis.drive.steer", &steer, &kind);
    tell(robot, robot->find(robot->host, NULL, &steer, &kind));
    tell(robot, robot->get(robot->host, steer, NULL));
    tell(robot, robot->set(robot->host, 4000000000u, (Value){NUMBER, 1, angles}));
    tell(robot, robot->set(robot->host, steer, (Value){NUMBER, 2, angles}));
    tell(robot, robot->set(robot->host, steer, (Value){NUMBER, 1, NULL}));
    tell(robot, robot->set(robot->host, steer, (Value){77, 1, angles}));
    tell(robot, robot->set(robot->host, steer, (Value){TEXT, 2, "\xff\xfe"}));
    tell(robot, robot->set(robot->host, steer, (Value){TEXT, 4, "left"}));
    tell(robot, robot->set(robot->host, steer, (Value){NUMBER, 1, angles}));
    return 0;
}

static const struct {
    uint32_t abi_version;
    void *start;
    int32_t (*step)(const Robot *, void *);
    void *save, *restore, *stop, *main;
} CONTROLLER = {.abi_version = VERSION, .step = step};

const void *ENTRY(void) { return &CONTROLLER; }
