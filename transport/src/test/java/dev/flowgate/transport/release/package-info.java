/** What a release has promised, and later ones must keep: its bytes on the wire, and its public names. */
package dev.flowgate.transport.release;
