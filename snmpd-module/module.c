// kmibd's bulk module, which snmpd loads with `dlmod kmibd_bulk PATH`. docs/bulk-module.md describes the protocol.
//
// snmpd asks an AgentX subagent for one value at a time. This module asks kmibd the same question, in a form that lets
// kmibd append the values that follow (questions.c). It keeps those (runs.c), and answers the walk's next steps from
// them. The reply itself, and every error, timeout and disconnection, is left to snmpd's own AgentX code.

#include "questions.h"

#include <net-snmp/agent/agent_callbacks.h>
#include <string.h>

// libnetsnmpagent exports this, but installs no header for AgentX.
Netsnmp_Node_Handler agentx_master_handler;

// SIGHUP unloads each dlmod, perhaps while a reply is on its way. So the code stays in memory (-z nodelete), and the
// hooks stay in place. They pass everything on unless this is set.
static bool is_loaded;
// snmpd's handler of the PDUs that subagents send of their own accord.
static netsnmp_callback snmpd_on_pdu;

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
        struct run *run = valid_run(request, now);
        if (run) {
            ask_for_sequel(handler, request, run, now);
        }
        answer(request, run);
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
