/** Tests, in the simulator, of what senders without a key and peers that break the protocol can do to an endpoint. */
package dev.flowgate.transport.guards;
