<script setup>
const name = useState('name', () => useRequestEvent()?.context.user?.username);
</script>

<template>
  <p>Hello, {{ name }}</p>
</template>
