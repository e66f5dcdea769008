// A worker, as a background tab's own timers may run only once a minute.
setInterval(() => postMessage(null), 1000);
