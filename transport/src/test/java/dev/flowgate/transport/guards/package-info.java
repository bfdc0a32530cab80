/** What strangers, and peers that break the protocol, can and cannot do to an endpoint. All in virtual time. */
package dev.flowgate.transport.guards;
