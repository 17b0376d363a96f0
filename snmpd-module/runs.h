// The values that kmibd has sent ahead of the walks in progress.

#pragma once

#include <net-snmp/net-snmp-config.h>

#include <net-snmp/net-snmp-includes.h>

#include <net-snmp/agent/net-snmp-agent-includes.h>
#include <stdbool.h>
#include <stdint.h>

// These two bound the memory, however many pollers there are. net-snmp needs about 1.1 kB for a value.
enum { MAX_RUNS = 64, MAX_RUN_LENGTH = 128 };

// Where and when a run was asked for.
struct origin {
    long session;
    // NULL if memory was short.
    char *context;
    // The SNMP request that fetched the run. It may use the run for as long as it takes.
    long transaction;
    // snmpInSetRequests at that moment.
    u_int sets;
};

// Instances that follow one another in kmibd's tree. One walk uses them up, each value once.
struct run {
    // The first is behind the walk. The last is an endOfMibView, named for the OID where the run's knowledge ends.
    netsnmp_variable_list *varbinds;
    // The name that the walk will ask with next.
    oid position[MAX_OID_LEN];
    size_t position_length;
    // How many values the walk has had since it last asked kmibd.
    long given;
    struct origin origin;
    // Until then, later requests may use it too.
    int64_t lease_end_ms;
    // The last value of a full run, until the run that follows it has been asked for.
    const netsnmp_variable_list *wants_sequel_after;
    // Orders the runs by their last use.
    uint64_t last_use;
};

// Where the search for a request's next instance begins.
struct start {
    const oid *name;
    size_t length;
    bool inclusive;
};

struct start start_of(const netsnmp_request_info *request);
int64_t now_ms(void);

// The caller owns the context in it.
struct origin origin_of(const netsnmp_request_info *request);
// Takes ownership of `origin`, and of `varbinds`, which follow `position`. `is_under_way` says that the walk has had a
// value. If there is no room, the run that was idle longest goes.
void run_store(struct origin origin, const netsnmp_variable_list *position, bool is_under_way,
               netsnmp_variable_list *varbinds, int64_t lease_end_ms);
// The run that this request continues, or NULL. It may have expired, or be used up if it has no sequel.
struct run *run_find(const netsnmp_request_info *request);
bool run_is_valid(const struct run *run, const netsnmp_request_info *request, int64_t now);
// What kmibd would answer: a value, an endOfMibView if the request's region has no more, or NULL if the run cannot
// tell.
const netsnmp_variable_list *run_peek(const struct run *run, const netsnmp_request_info *request);
// Moves past a value that run_peek gave.
void run_advance(struct run *run, const netsnmp_variable_list *value);
void run_drop(struct run *run);
void runs_clear(void);
