// A process that lets every stopped call go on, for as long as a daemon of a traced command lives. The filter cannot be
// taken off, and without a listener each of those calls would fail. It inherits the listener as descriptor 3.

import { Poll } from "../libc.ts";
import { Listener } from "../listener.ts";

const listener = new Listener(3);
const poll = new Poll([listener.fd]);
for (poll.wait(); !poll.hasEnded(0); poll.wait()) if (listener.receive()) listener.letGoOn();
