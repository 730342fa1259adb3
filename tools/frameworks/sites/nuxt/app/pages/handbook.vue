<script setup>
const { data } = await useFetch('/api/handbook');
</script>

<template>
  <p>{{ data.text }}</p>
</template>
