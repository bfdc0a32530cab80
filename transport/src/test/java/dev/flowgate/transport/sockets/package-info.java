/** The public API on real loopback sockets. These tests wait for events, and assert nothing about speed. */
package dev.flowgate.transport.sockets;
