// Asking kmibd for answers, and for the runs that follow them.

#pragma once

#include "runs.h"

// Delegates the requests to kmibd. Returns false, with the requests as they were, if memory is short.
bool ask(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration, netsnmp_request_info *requests,
         int64_t now);
// Has kmibd prepare the run that follows a full one, while snmpd and the poller are busy with that. Nothing waits for
// it.
void ask_for_sequel(const netsnmp_mib_handler *handler, const netsnmp_request_info *request, struct run *run,
                    int64_t now);
