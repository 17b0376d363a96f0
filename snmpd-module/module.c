// kmibd's bulk module, which snmpd loads with `dlmod kmibd_bulk PATH`. docs/bulk-module.md describes the protocol.
//
// snmpd asks an AgentX subagent for one value at a time. This module asks kmibd the same question, in a form that lets
// kmibd append the values that follow. It keeps those (runs.c), and answers the walk's next steps from them. The reply
// itself, and every error, timeout and disconnection, is left to snmpd's own AgentX code.

#include "runs.h"

#include <net-snmp/agent/agent_callbacks.h>
#include <stdlib.h>
#include <string.h>

// libnetsnmpagent exports these two, but installs no header for AgentX.
Netsnmp_Node_Handler agentx_master_handler;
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

// SIGHUP unloads each dlmod, perhaps while a reply is on its way. So the code stays in memory (-z nodelete), and the
// hooks stay in place. They pass everything on unless this is set.
static bool is_loaded;
// snmpd's handler of the PDUs that subagents send of their own accord.
static netsnmp_callback snmpd_on_pdu;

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

// Takes the runs off the end of a reply, which leaves what kmibd would have answered to a GetNext.
static void take_runs(netsnmp_pdu *reply, const netsnmp_request_info *requests, int64_t sent_ms) {
    netsnmp_variable_list *last = reply->variables;
    for (const netsnmp_request_info *request = requests->next; request && last; request = request->next) {
        last = last->next_variable;
    }
    netsnmp_variable_list *rest = last ? cut_after(last) : NULL;
    const netsnmp_variable_list *answer = reply->variables;
    for (const netsnmp_request_info *request = requests; request && rest; request = request->next) {
        netsnmp_variable_list *run = rest;
        last = run;
        for (int length = 0; length <= MAX_RUN_LENGTH && last->type != SNMP_ENDOFMIBVIEW && last->next_variable;
             length++) {
            last = last->next_variable;
        }
        if (last->type != SNMP_ENDOFMIBVIEW) {
            break;
        }
        rest = cut_after(last);
        run_store(request, answer, run, sent_ms + (int64_t)reply->time);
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

// NULL if memory is short.
static netsnmp_pdu *read_ahead_pdu(const netsnmp_handler_registration *registration,
                                   const netsnmp_request_info *requests, int64_t now) {
    const netsnmp_session *session = requests->subtree->session;
    netsnmp_pdu *pdu = snmp_pdu_create(AGENTX_GET_BULK);
    if (!pdu) {
        return NULL;
    }
    pdu->version = AGENTX_VERSION;
    pdu->sessid = session->sessid;
    pdu->transid = requests->agent_req_info->asp->pdu->transid;
    pdu->reqid = snmp_get_next_transid();
    pdu->flags |= session->flags & NETWORK_BYTE_ORDER;
    pdu->non_repeaters = READ_AHEAD;
    pdu->max_repetitions = 0;
    bool is_whole = true;
    if (registration->contextName) {
        // net-snmp keeps an AgentX context where SNMP has its community.
        pdu->flags |= NON_DEFAULT_CONTEXT;
        pdu->community = (u_char *)strdup(registration->contextName);
        pdu->community_len = strlen(registration->contextName);
        is_whole = pdu->community != NULL;
    }
    for (const netsnmp_request_info *request = requests; request && is_whole; request = request->next) {
        struct run *run = run_find(request);
        long wanted = appetite(request, run, now);
        pdu->max_repetitions = SNMP_MAX(pdu->max_repetitions, wanted);
        if (run) {
            run_drop(run);
        }
        struct start start = start_of(request);
        u_char type = start.inclusive ? ASN_PRIV_INCL_RANGE : ASN_PRIV_EXCL_RANGE;
        is_whole = snmp_pdu_add_variable(pdu, start.name, start.length, type, request->range_end,
                                         request->range_end_len * sizeof(oid)) != NULL;
    }
    if (!is_whole) {
        snmp_free_pdu(pdu);
        return NULL;
    }
    return pdu;
}

// Delegates the requests to kmibd. Returns false, with the requests as they were, if memory is short.
static bool ask(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration,
                netsnmp_request_info *requests, int64_t now) {
    netsnmp_session *connection = handler->myvoid;
    netsnmp_pdu *pdu = read_ahead_pdu(registration, requests, now);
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

// After each value of a GetBulk, snmpd stops if the reply may have grown too long. Where that cannot happen, the module
// fills all repetitions in one call, which spares snmpd a pass over the whole reply for each of them.
static bool is_sure_to_fit(const netsnmp_request_info *request) {
    const netsnmp_agent_session *agent = request->agent_req_info->asp;
    return (int64_t)agent->vbcount * (request->orig_repeat + 1) * MAX_OID_LEN <= agent->pdu->msgMaxSize;
}

// Makes a GetBulk go on to its next repetition, if it has one.
static void repeat(netsnmp_request_info *request) {
    netsnmp_request_info *others = request->next;
    request->next = NULL;
    netsnmp_bulk_to_next_fix_requests(request);
    request->next = others;
}

// Answers a request from a run. It leaves the type ASN_NULL at the end of the region, so that snmpd goes on to the next
// region, and ASN_PRIV_RETRY where snmpd is to call again.
static void answer(netsnmp_request_info *request, struct run *run) {
    netsnmp_pdu *pdu = request->agent_req_info->asp->pdu;
    const netsnmp_variable_list *value = NULL;
    while (run && (value = run_peek(run, request))) {
        netsnmp_variable_list *slot = request->requestvb;
        // snmpd holds the slots from this one on against the view. Those before it were checked below.
        request->requestvb_start = slot;
        request->inclusive = 0;
        slot->type = ASN_NULL;
        if (value->type == SNMP_ENDOFMIBVIEW) {
            return;
        }
        snmp_set_var_objid(slot, value->name, value->name_length);
        run_advance(run, value);
        bool is_last = request->repeat == 0 || !is_sure_to_fit(request);
        if (is_last || in_a_view(slot->name, &slot->name_length, pdu, value->type) == VACM_SUCCESS) {
            snmp_set_var_typed_value(slot, value->type, value->val.string, value->val_len);
            repeat(request);
            if (is_last || request->requestvb == slot) {
                return;
            }
            request->requestvb_start = request->requestvb;
        }
    }
    request->requestvb->type = ASN_PRIV_RETRY;
}

static struct run *valid_run(const netsnmp_request_info *request, int64_t now) {
    struct run *run = run_find(request);
    return run && run_is_valid(run, request, now) ? run : NULL;
}

// Stands in for agentx_master_handler in kmibd's regions.
static int on_requests(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration,
                       netsnmp_agent_request_info *info, netsnmp_request_info *requests) {
    bool is_walk = info->mode == MODE_GETNEXT || info->mode == MODE_GETBULK;
    if (!is_loaded || !is_walk || info->asp->vbcount > MAX_RUNS) {
        return agentx_master_handler(handler, registration, info, requests);
    }
    int64_t now = now_ms();
    for (const netsnmp_request_info *request = requests; request; request = request->next) {
        const struct run *run = valid_run(request, now);
        if (!run || !run_peek(run, request)) {
            return ask(handler, registration, requests, now)
                       ? SNMP_ERR_NOERROR
                       : agentx_master_handler(handler, registration, info, requests);
        }
    }
    for (netsnmp_request_info *request = requests; request; request = request->next) {
        answer(request, valid_run(request, now));
    }
    return SNMP_ERR_NOERROR;
}

// Whatever kmibd sends unasked ends all leases: a notification tells of a change, and a ping follows each reload.
static int on_pdu(int operation, netsnmp_session *connection, int id, netsnmp_pdu *pdu, void *data) {
    runs_clear();
    return snmpd_on_pdu(operation, connection, id, pdu, data);
}

// Hooks a region if kmibd registered it. snmpd keeps the description from a subagent's Open as its securityName.
static void hook(const netsnmp_subtree *region) {
    static const char description[] = "kmibd ";
    netsnmp_mib_handler *handler = region->reginfo ? region->reginfo->handler : NULL;
    const char *name = region->session ? region->session->securityName : NULL;
    if (!handler || handler->access_method != agentx_master_handler || !handler->myvoid || !name ||
        strncmp(name, description, strlen(description)) != 0) {
        return;
    }
    handler->access_method = on_requests;
    netsnmp_session *connection = handler->myvoid;
    if (connection->callback != on_pdu) {
        snmpd_on_pdu = connection->callback;
        connection->callback = on_pdu;
    }
}

// Hooks the regions from `first` on that lie within an OID, and those that they hide.
static void hook_within(const netsnmp_subtree *first, const oid *name, size_t length) {
    for (; first && netsnmp_oid_is_subtree(name, length, first->start_a, first->start_len) == 0; first = first->next) {
        for (const netsnmp_subtree *region = first; region; region = region->children) {
            hook(region);
        }
    }
}

// By now snmpd may have cut the registration into several regions, each with its own copy of the handler.
static int on_registration(int major, int minor, void *details, void *unused) {
    const struct register_parameters *added = details;
    if (added->session) {
        hook_within(netsnmp_subtree_find(added->name, added->namelen, NULL, added->contextName), added->name,
                    added->namelen);
    }
    return SNMP_ERR_NOERROR;
}

__attribute__((visibility("default"))) void init_kmibd_bulk(void) {
    static const oid root[1];
    if (is_loaded) {
        return;
    }
    is_loaded = true;
    snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_REGISTER_OID, on_registration, NULL);
    for (const subtree_context_cache *context = get_top_context_cache(); context; context = context->next) {
        hook_within(context->first_subtree, root, 0);
    }
}

__attribute__((visibility("default"))) void deinit_kmibd_bulk(void) {
    is_loaded = false;
    snmp_unregister_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_REGISTER_OID, on_registration, NULL, 1);
    runs_clear();
}
