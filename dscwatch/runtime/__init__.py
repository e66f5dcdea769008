"""What every long-running part needs: clocks, threads, retries, health, queues and files."""
