#include "runs.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

static struct run runs[MAX_RUNS];
static uint64_t uses;
// The alarm that frees what finished walks have left behind, or 0.
static unsigned int sweep_alarm;

int64_t now_ms(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

struct start start_of(const netsnmp_request_info *request) {
    const netsnmp_variable_list *asked = request->requestvb;
    const netsnmp_subtree *region = request->subtree;
    if (snmp_oid_compare(asked->name, asked->name_length, region->start_a, region->start_len) < 0) {
        return (struct start){region->start_a, region->start_len, true};
    }
    return (struct start){asked->name, asked->name_length, request->inclusive != 0};
}

static bool is_before(const netsnmp_variable_list *varbind, struct start start) {
    int order = snmp_oid_compare(varbind->name, varbind->name_length, start.name, start.length);
    return order < 0 || (order == 0 && !start.inclusive);
}

static const char *context_of(const netsnmp_request_info *request) {
    const char *context = request->subtree->reginfo->contextName;
    return context ? context : "";
}

static void move_to(struct run *run, const netsnmp_variable_list *varbind) {
    run->position_length = SNMP_MIN(varbind->name_length, MAX_OID_LEN);
    memcpy(run->position, varbind->name, run->position_length * sizeof(oid));
    run->last_use = ++uses;
}

static void sweep(unsigned int alarm, void *unused) {
    sweep_alarm = 0;
    runs_clear();
}

struct origin origin_of(const netsnmp_request_info *request) {
    return (struct origin){request->subtree->session->sessid, strdup(context_of(request)),
                           request->agent_req_info->asp->pdu->transid, snmp_get_statistic(STAT_SNMPINSETREQUESTS)};
}

// The last value of a run that is as long as a run may be, or else NULL.
static const netsnmp_variable_list *last_if_full(const netsnmp_variable_list *varbind) {
    int length = 0;
    for (; varbind->next_variable && varbind->next_variable->type != SNMP_ENDOFMIBVIEW; length++) {
        varbind = varbind->next_variable;
    }
    return length >= MAX_RUN_LENGTH ? varbind : NULL;
}

void run_store(struct origin origin, const netsnmp_variable_list *position, bool is_under_way,
               netsnmp_variable_list *varbinds, int64_t lease_end_ms) {
    struct run *run = runs;
    for (struct run *other = runs; other < runs + MAX_RUNS; other++) {
        run = other->last_use < run->last_use ? other : run;
    }
    run_drop(run);
    run->varbinds = varbinds;
    run->origin = origin;
    if (!origin.context) {
        run_drop(run);
        return;
    }
    run->given = is_under_way;
    move_to(run, position);
    run->lease_end_ms = lease_end_ms;
    run->wants_sequel_after = last_if_full(varbinds);
    if (!sweep_alarm) {
        sweep_alarm = snmp_alarm_register(1, 0, sweep, NULL);
    }
}

struct run *run_find(const netsnmp_request_info *request) {
    const netsnmp_variable_list *asked = request->requestvb;
    struct run *found = NULL;
    for (struct run *run = runs; run < runs + MAX_RUNS; run++) {
        if (!run->varbinds ||
            netsnmp_oid_equals(run->position, run->position_length, asked->name, asked->name_length) != 0 ||
            run->origin.session != request->subtree->session->sessid ||
            strcmp(run->origin.context, context_of(request)) != 0) {
            continue;
        }
        // A run that is used up stands at the same position as its sequel, which carries the walk on.
        if (found && !run_peek(found, request)) {
            run_drop(found);
            found = NULL;
        }
        found = found ? found : run;
    }
    return found;
}

bool run_is_valid(const struct run *run, const netsnmp_request_info *request, int64_t now) {
    // Until a run has given a value, its position is where a walk began. The next walk from there must ask kmibd.
    bool is_leased = run->given > 0 && now < run->lease_end_ms;
    return run->origin.sets == snmp_get_statistic(STAT_SNMPINSETREQUESTS) &&
           (is_leased || run->origin.transaction == request->agent_req_info->asp->pdu->transid);
}

const netsnmp_variable_list *run_peek(const struct run *run, const netsnmp_request_info *request) {
    static const netsnmp_variable_list end_of_region = {.type = SNMP_ENDOFMIBVIEW};
    struct start start = start_of(request);
    if (!is_before(run->varbinds, start)) {
        return NULL;
    }
    const netsnmp_variable_list *next = run->varbinds->next_variable;
    while (next && is_before(next, start)) {
        next = next->next_variable;
    }
    if (next && snmp_oid_compare(next->name, next->name_length, request->range_end, request->range_end_len) >= 0) {
        return &end_of_region;
    }
    return next && next->type != SNMP_ENDOFMIBVIEW ? next : NULL;
}

void run_advance(struct run *run, const netsnmp_variable_list *value) {
    while (run->varbinds != value) {
        netsnmp_variable_list *passed = run->varbinds;
        run->varbinds = passed->next_variable;
        snmp_free_var(passed);
    }
    run->given++;
    move_to(run, value);
}

void run_drop(struct run *run) {
    snmp_free_varbind(run->varbinds);
    free(run->origin.context);
    run->varbinds = NULL;
    run->origin.context = NULL;
    run->wants_sequel_after = NULL;
    run->last_use = 0;
}

void runs_clear(void) {
    for (struct run *run = runs; run < runs + MAX_RUNS; run++) {
        run_drop(run);
    }
}
