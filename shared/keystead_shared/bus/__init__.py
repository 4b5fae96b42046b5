"""How events get from one service's outbox to the others: directly, or through Kafka."""
