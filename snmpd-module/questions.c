#include "questions.h"

#include <stdlib.h>
#include <string.h>

// libnetsnmpagent exports this, but installs no header for AgentX.
int agentx_got_response(int operation, netsnmp_session *session, int id, netsnmp_pdu *pdu, void *delegated);

enum {
    // net-snmp's number for AgentX version 1, and RFC 2741's for the PDU and the flags.
    AGENTX_VERSION = 0xc1,
    AGENTX_GET_BULK = 7,
    NON_DEFAULT_CONTEXT = 0x08,
    NETWORK_BYTE_ORDER = 0x10,
    // As non_repeaters, this makes a GetBulk a GetNext, and tells kmibd to append up to max_repetitions values.
    READ_AHEAD = 0xffff,
    // How far a walk reads ahead at first. That doubles whenever it uses a run up.
    FIRST_RUN_LENGTH = 16,
};

// A question that kmibd has yet to answer.
struct question {
    netsnmp_delegated_cache *delegated;
    int64_t sent_ms;
};

// Cuts the list after `last`, and returns the rest.
static netsnmp_variable_list *cut_after(netsnmp_variable_list *last) {
    netsnmp_variable_list *rest = last->next_variable;
    last->next_variable = NULL;
    return rest;
}

// Takes the first run off `rest`. NULL if that does not begin with a whole one.
static netsnmp_variable_list *take_run(netsnmp_variable_list **rest) {
    netsnmp_variable_list *run = *rest;
    netsnmp_variable_list *last = run;
    for (int length = 0; last && last->type != SNMP_ENDOFMIBVIEW; length++) {
        last = length <= MAX_RUN_LENGTH ? last->next_variable : NULL;
    }
    if (!last) {
        return NULL;
    }
    *rest = cut_after(last);
    return run;
}

// Takes the runs off the end of a reply, which leaves what kmibd would have answered to a GetNext.
static void take_runs(netsnmp_pdu *reply, const netsnmp_request_info *requests, int64_t sent_ms) {
    netsnmp_variable_list *last = reply->variables;
    for (const netsnmp_request_info *request = requests->next; request && last; request = request->next) {
        last = last->next_variable;
    }
    netsnmp_variable_list *rest = last ? cut_after(last) : NULL;
    const netsnmp_variable_list *answer = reply->variables;
    netsnmp_variable_list *run = NULL;
    for (const netsnmp_request_info *request = requests; request && answer && (run = take_run(&rest));
         request = request->next) {
        bool is_answered = answer->type != SNMP_ENDOFMIBVIEW;
        run_store(origin_of(request), is_answered ? answer : request->requestvb, is_answered, run,
                  sent_ms + (int64_t)reply->time);
        answer = answer->next_variable;
    }
    snmp_free_varbind(rest);
}

static int on_reply(int operation, netsnmp_session *connection, int id, netsnmp_pdu *reply, void *data) {
    struct question question = *(struct question *)data;
    bool is_wanted = netsnmp_handler_check_cache(question.delegated) != NULL;
    if (operation == NETSNMP_CALLBACK_OP_RESEND) {
        return 0;
    }
    free(data);
    if (operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE && is_wanted && reply->errstat == SNMP_ERR_NOERROR) {
        take_runs(reply, question.delegated->requests, question.sent_ms);
    }
    agentx_got_response(operation, connection, id, reply, question.delegated);
    // Anything else would keep the question open, and net-snmp would call again with what has been freed.
    return 1;
}

// How many values to read ahead of a request. A walk gets what it has shown that it uses before the lease ends.
static long appetite(const netsnmp_request_info *request, const struct run *run, int64_t now) {
    long wanted = 0;
    if (run && !run_is_valid(run, request, now)) {
        wanted = run->given;
    } else if (run && !run_peek(run, request)) {
        wanted = SNMP_MAX(2 * run->given, FIRST_RUN_LENGTH);
    }
    return SNMP_MIN(SNMP_MAX(wanted, request->repeat), MAX_RUN_LENGTH);
}

// A read-ahead without varbinds, in the session and the context of a request. NULL if memory is short.
static netsnmp_pdu *empty_pdu(const netsnmp_request_info *request) {
    const netsnmp_session *session = request->subtree->session;
    const char *context = request->subtree->reginfo->contextName;
    netsnmp_pdu *pdu = snmp_pdu_create(AGENTX_GET_BULK);
    if (!pdu) {
        return NULL;
    }
    pdu->version = AGENTX_VERSION;
    pdu->sessid = session->sessid;
    pdu->transid = request->agent_req_info->asp->pdu->transid;
    pdu->reqid = snmp_get_next_transid();
    pdu->flags |= session->flags & NETWORK_BYTE_ORDER;
    pdu->non_repeaters = READ_AHEAD;
    pdu->max_repetitions = 0;
    if (context) {
        // net-snmp keeps an AgentX context where SNMP has its community.
        pdu->flags |= NON_DEFAULT_CONTEXT;
        pdu->community = (u_char *)strdup(context);
        pdu->community_len = strlen(context);
        if (!pdu->community) {
            snmp_free_pdu(pdu);
            return NULL;
        }
    }
    return pdu;
}

// Adds a search from `start` to the end of a request's region. Returns false if memory is short.
static bool add_range(netsnmp_pdu *pdu, struct start start, const netsnmp_request_info *request) {
    u_char type = start.inclusive ? ASN_PRIV_INCL_RANGE : ASN_PRIV_EXCL_RANGE;
    return snmp_pdu_add_variable(pdu, start.name, start.length, type, request->range_end,
                                 request->range_end_len * sizeof(oid)) != NULL;
}

// NULL if memory is short.
static netsnmp_pdu *read_ahead_pdu(const netsnmp_request_info *requests, int64_t now) {
    netsnmp_pdu *pdu = empty_pdu(requests);
    bool is_whole = pdu != NULL;
    for (const netsnmp_request_info *request = requests; request && is_whole; request = request->next) {
        struct run *run = run_find(request);
        long wanted = appetite(request, run, now);
        pdu->max_repetitions = SNMP_MAX(pdu->max_repetitions, wanted);
        if (run) {
            run_drop(run);
        }
        is_whole = add_range(pdu, start_of(request), request);
    }
    if (!is_whole) {
        snmp_free_pdu(pdu);
        return NULL;
    }
    return pdu;
}

bool ask(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration, netsnmp_request_info *requests,
         int64_t now) {
    netsnmp_session *connection = handler->myvoid;
    netsnmp_pdu *pdu = read_ahead_pdu(requests, now);
    netsnmp_delegated_cache *delegated =
        netsnmp_create_delegated_cache(handler, registration, requests->agent_req_info, requests, connection);
    struct question *question = malloc(sizeof *question);
    if (!pdu || !delegated || !question) {
        snmp_free_pdu(pdu);
        netsnmp_free_delegated_cache(delegated);
        free(question);
        return false;
    }
    *question = (struct question){delegated, now};
    for (netsnmp_request_info *request = requests; request; request = request->next) {
        request->inclusive = 0;
        request->delegated = REQUEST_IS_DELEGATED;
    }
    if (snmp_async_send(connection, pdu, on_reply, question) == 0) {
        snmp_free_pdu(pdu);
    }
    return true;
}

// A run that was asked for before any request needs it.
struct sequel {
    struct origin origin;
    // The name of the last value of the run before.
    netsnmp_variable_list *position;
    int64_t sent_ms;
};

static void free_sequel(struct sequel *sequel) {
    free(sequel->origin.context);
    snmp_free_varbind(sequel->position);
    free(sequel);
}

static int on_sequel(int operation, netsnmp_session *connection, int id, netsnmp_pdu *reply, void *data) {
    struct sequel *sequel = data;
    if (operation == NETSNMP_CALLBACK_OP_RESEND) {
        return 0;
    }
    bool is_answered = operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE && reply->errstat == SNMP_ERR_NOERROR &&
                       reply->variables && reply->variables->type != SNMP_ENDOFMIBVIEW;
    netsnmp_variable_list *run = is_answered ? take_run(&reply->variables->next_variable) : NULL;
    if (run && run->next_variable) {
        // No request takes the answer, so it becomes the run's first value, in the place of the Null that has its name.
        netsnmp_variable_list *first = reply->variables;
        reply->variables = first->next_variable;
        first->next_variable = cut_after(run);
        sequel->position->next_variable = first;
        run_store(sequel->origin, sequel->position, true, sequel->position, sequel->sent_ms + (int64_t)reply->time);
        *sequel = (struct sequel){0};
    }
    snmp_free_varbind(run);
    free_sequel(sequel);
    return 1;
}

void ask_for_sequel(const netsnmp_mib_handler *handler, const netsnmp_request_info *request, struct run *run,
                    int64_t now) {
    const netsnmp_variable_list *last = run->wants_sequel_after;
    run->wants_sequel_after = NULL;
    // Without a lease, the sequel would be void before the next request could use it.
    if (!last || now >= run->lease_end_ms ||
        snmp_oid_compare(last->name, last->name_length, request->range_end, request->range_end_len) >= 0) {
        return;
    }
    struct sequel *sequel = calloc(1, sizeof *sequel);
    if (!sequel) {
        return;
    }
    *sequel = (struct sequel){origin_of(request), NULL, now};
    netsnmp_pdu *pdu = empty_pdu(request);
    if (pdu) {
        pdu->max_repetitions = MAX_RUN_LENGTH;
    }
    if (!pdu || !snmp_varlist_add_variable(&sequel->position, last->name, last->name_length, ASN_NULL, NULL, 0) ||
        !add_range(pdu, (struct start){last->name, last->name_length, false}, request)) {
        snmp_free_pdu(pdu);
        free_sequel(sequel);
    } else if (snmp_async_send(handler->myvoid, pdu, on_sequel, sequel) == 0) {
        snmp_free_pdu(pdu);
    }
}
