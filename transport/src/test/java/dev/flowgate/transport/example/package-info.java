/** The programs that the library's manual quotes. They use nothing but the public API. */
package dev.flowgate.transport.example;
